package controlplane

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/apiserver/pkg/admission"
	"k8s.io/klog/v2"
)

const (
	usualStore, largestStore = 2 << 30, 4 << 30
	spaceInterval            = 2 * time.Second
)

func (o Options) storeSize() int64 { return cmp.Or(o.StoreSize, usualStore) }

// space keeps the store writable. When it is full it refuses new Tasks, and all else goes on.
type space struct {
	store *etcd
	limit int64
	full  atomic.Bool
	// compacted is the revision before which history has been dropped here.
	compacted int64
}

var _ admission.ValidationInterface = &space{}

func (*space) Handles(operation admission.Operation) bool { return operation == admission.Create }

func (s *space) Validate(_ context.Context, request admission.Attributes, _ admission.ObjectInterfaces) error {
	if !s.full.Load() || !isTasks(request.GetResource().GroupResource()) {
		return nil
	}
	return admission.NewForbidden(
		request,
		fmt.Errorf("the store of resources is full at %d MiB: delete finished Tasks, "+
			"set ttlSecondsAfterFinished, or start Baton with a larger --store-size", s.limit>>20),
	)
}

func (s *space) keep(ctx context.Context) {
	wait.UntilWithContext(ctx, func(ctx context.Context) {
		if err := s.tidy(ctx); err != nil && ctx.Err() == nil {
			klog.ErrorS(err, "Cannot make room in the store")
		}
	}, spaceInterval)
}

// tidy drops history when room is short. If etcd has stopped taking writes, it also shrinks the file and lifts that.
func (s *space) tidy(ctx context.Context) error {
	server := s.store.server
	alarmed := false
	for _, alarm := range server.Alarms() {
		alarmed = alarmed || alarm.Alarm == pb.AlarmType_NOSPACE
	}
	if alarmed || server.Backend().SizeInUse() > s.limit {
		s.dropHistory(ctx)
	}
	inUse := server.Backend().SizeInUse()
	if s.full.Store(inUse > s.limit); !alarmed {
		return nil
	}
	if inUse > 2*s.limit {
		return fmt.Errorf("the store holds %d MiB: start Baton with --store-size %[1]d", inUse>>20+1)
	}
	err := server.Defragment()
	_, lifted := server.Alarm(ctx, &pb.AlarmRequest{
		Action: pb.AlarmRequest_DEACTIVATE, Alarm: pb.AlarmType_NOSPACE, MemberID: uint64(server.MemberID()),
	})
	return errors.Join(err, lifted)
}

func (s *space) dropHistory(ctx context.Context) {
	server := s.store.server
	if revision := server.KV().Rev(); revision > s.compacted {
		// It fails if the API server's own compaction has got there first.
		_, _ = server.Compact(ctx, &pb.CompactionRequest{Revision: revision, Physical: true})
		s.compacted = revision
	}
	// Pages count as free only at a commit after the last read of them has ended, and a full store may make no other.
	server.Backend().ForceCommit()
}
