package controlplane

import (
	"io"
	"testing"

	. "github.com/onsi/gomega"
	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
)

// A read that is open while history is dropped keeps its pages in use, and nothing may be written afterwards.
func TestRoomIsFoundThoughAReadWasOpenWhileHistoryWasDropped(t *testing.T) {
	const limit, value = 1 << 20, 100 << 10
	for name, c := range map[string]struct {
		writes  int
		alarmed bool
	}{
		"past the limit":    {writes: 15},
		"past etcd's quota": {writes: 25, alarmed: true},
	} {
		t.Run(name, func(t *testing.T) {
			g, ctx := NewWithT(t), t.Context()
			store, err := startEtcd(Options{Dir: t.TempDir(), StoreSize: limit, Log: io.Discard})
			g.Expect(err).NotTo(HaveOccurred())
			defer store.stop()
			g.Expect(store.awaitReady(ctx)).To(Succeed())
			server, room := store.server, &space{store: store, limit: limit}
			put := func() error {
				_, err := server.Put(ctx, &pb.PutRequest{Key: []byte("task"), Value: make([]byte, value)})
				return err
			}
			for range c.writes {
				g.Expect(put()).To(Succeed())
			}
			if c.alarmed {
				g.Expect(server.Alarm(ctx, &pb.AlarmRequest{
					Action: pb.AlarmRequest_ACTIVATE, Alarm: pb.AlarmType_NOSPACE, MemberID: uint64(server.MemberID()),
				})).Error().NotTo(HaveOccurred())
				g.Expect(put()).To(MatchError(ContainSubstring("no space")))
			}
			server.Backend().ForceCommit()

			read := server.Backend().ConcurrentReadTx()
			_ = room.tidy(ctx)
			read.RUnlock()
			g.Expect(room.full.Load()).To(BeTrue())

			g.Eventually(func(g Gomega) {
				g.Expect(room.tidy(ctx)).To(Succeed())
				g.Expect(room.full.Load()).To(BeFalse())
			}, "10s").Should(Succeed())
			g.Expect(put()).To(Succeed())
		})
	}
}
