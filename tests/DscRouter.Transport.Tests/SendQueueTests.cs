using DscRouter.Transport.Links;

namespace DscRouter.Transport.Tests;

public class SendQueueTests
{
    private readonly List<byte[]> _sends = [];
    private readonly SendQueue _queue;

    public SendQueueTests() => _queue = new SendQueue(bytes => _sends.Add(bytes.ToArray())) { Limit = 1000 };

    [Fact]
    public void The_limit_can_be_reached_but_not_passed()
    {
        Assert.True(_queue.TrySend(new byte[999]));
        Assert.False(_queue.TrySend(new byte[2]));
        Assert.True(_queue.TrySend(new byte[1]));
        Assert.Equal(1000, _queue.Bytes);
    }

    [Fact]
    public void Congestion_starts_at_half_the_limit_and_ends_at_a_quarter()
    {
        _queue.TrySend(new byte[499]);
        Assert.False(_queue.IsCongested);
        _queue.TrySend(new byte[1]);
        Assert.True(_queue.IsCongested);
        _queue.Advance(249);
        Assert.True(_queue.IsCongested);
        _queue.Advance(1);
        Assert.False(_queue.IsCongested);
    }

    [Fact]
    public void What_is_queued_during_a_send_follows_it_without_a_second_sender()
    {
        _queue.TrySend([1, 2, 3]);
        _queue.TrySend([4]);
        _queue.TrySend([5]);
        Assert.Equal([[1, 2, 3]], _sends);
        Assert.Equal([3], _queue.Advance(2).ToArray());
        Assert.Equal([4, 5], _queue.Advance(1).ToArray());
        Assert.True(_queue.Advance(2).IsEmpty);

        _queue.TrySend([6]);
        Assert.Equal([[1, 2, 3], [6]], _sends);
    }

    [Fact]
    public void Each_queue_sends_once_when_the_outermost_batch_ends()
    {
        var other = new SendQueue(bytes => _sends.Add(bytes.ToArray()));
        using (SendBatch.Begin())
        {
            _queue.TrySend([1]);
            using (SendBatch.Begin())
            {
                other.TrySend([8]);
                _queue.TrySend([2]);
            }

            other.TrySend([9]);
            Assert.Empty(_sends);
        }

        Assert.Equal([[1, 2], [8, 9]], _sends);
    }

    [Fact]
    public void A_complete_queue_finishes_once_after_its_last_byte()
    {
        _queue.TrySend([1, 2]);
        _queue.Complete();
        Assert.Equal((false, false), (_queue.TrySend([3]), _queue.TryFinish()));
        _queue.Advance(2);
        Assert.Equal((true, false), (_queue.TryFinish(), _queue.TryFinish()));
    }

    [Fact]
    public void A_send_that_ends_after_the_queue_was_discarded_finds_nothing_more()
    {
        _queue.TrySend([1, 2, 3]);
        _queue.Discard();
        Assert.Equal((0, 0), (_queue.Advance(2).Length, _queue.Bytes));
    }
}
