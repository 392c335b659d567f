using CsCheck;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Relay;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Tests.Relay;

public class PendingTableTests
{
    private static readonly NodeView Node = TestConfiguration.Compile(TestConfiguration.Edge()).Bind(_ => null)[0];

    [Theory]
    [InlineData(0u)]
    [InlineData(0x7fffffc0u)]
    [InlineData(0xffffffc0u)]
    public void Each_id_finds_its_own_request_once_also_as_ids_wrap_around(uint firstId) =>
        Gen.Int[-60, 40].Array[400].SampleSeeded(30, steps =>
    {
        var table = new PendingTable(Node.Settings.Limits, firstId);
        var open = new List<(uint Id, uint EndToEnd)>();
        var used = new HashSet<uint>();
        foreach (var step in steps)
        {
            if (step < 0 || open.Count == 0)
            {
                var message = TestMessage.Air();
                var id = table.Add(new RoutedMessage(new DiameterMessage(message.Encode()), Node, null, 0)).Id;
                Assert.True(id < 0x80000000 && used.Add(id));
                open.Add((id, message.EndToEnd));
                continue;
            }

            var chosen = open[step % open.Count];
            open.Remove(chosen);
            var pending = table.Remove(chosen.Id);
            Assert.Equal(chosen.EndToEnd, pending.Message.EndToEnd);
            table.Recycle(pending);
            Assert.Null(table.Remove(chosen.Id));
        }

        Assert.Equal(open.Count, table.Count);
        Assert.All(used.Except(open.Select(request => request.Id)), id => Assert.Null(table.Remove(id)));
    });

    [Fact]
    public void The_memory_of_a_burst_is_given_back_after_a_whole_idle_interval()
    {
        var table = new PendingTable(Node.Settings.Limits, 1);
        table.Recycle(table.Remove(table.Add(new RoutedMessage(new DiameterMessage(TestMessage.Air().Encode()), Node, null, 0)).Id));
        table.ShrinkIfIdle();
        Assert.True(table.HasSpares);
        table.ShrinkIfIdle();
        Assert.False(table.HasSpares);
    }
}
