package kube

import (
	"testing"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"baton.dev/baton/api/v1alpha1"
)

func TestProjectsIndexHasAnArchivedTaskOnlyWhileItOwesAnOutcome(t *testing.T) {
	for name, c := range map[string]struct {
		archived       bool
		file, reported string
		want           []string
	}{
		"lately ended":              {want: []string{"app"}},
		"archived":                  {archived: true},
		"not reported":              {archived: true, file: "a.md", want: []string{"app"}},
		"reported before its retry": {archived: true, file: "a.md", reported: "1", want: []string{"app"}},
		"reported":                  {archived: true, file: "a.md", reported: "2"},
	} {
		t.Run(name, func(t *testing.T) {
			var task v1alpha1.Task
			task.Annotations = map[string]string{
				v1alpha1.AnnotationFile:     c.file,
				v1alpha1.AnnotationReported: c.reported,
			}
			task.Spec.Project, task.Status.Archived, task.Status.Turn.Run = "app", c.archived, 2
			task.Status.Conditions = []metav1.Condition{
				{Type: v1alpha1.ConditionComplete, Status: metav1.ConditionTrue},
			}
			NewWithT(t).Expect(forProject(&task)).To(Equal(c.want))
		})
	}
}
