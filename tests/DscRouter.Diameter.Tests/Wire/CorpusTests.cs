using System.Text;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Wire;

public class CorpusTests
{
    [Fact]
    public void Every_captured_message_decodes_to_its_recorded_fields()
    {
        var corpus = CorpusMessage.LoadAll();
        Assert.NotEmpty(corpus);
        Assert.All(corpus, recorded =>
        {
            ReadOnlySpan<byte> input = recorded.Bytes;
            Assert.True(new MessageFramer(256 * 1024).TryRead(ref input, out var message));
            Assert.Equal((0, 0), (input.Length, message.Avps.FindFault().Length));
            Assert.Equal(
                (recorded.Command, recorded.Request, recorded.Application), (message.Command, message.IsRequest, message.Application));
            Assert.Equal(
                (recorded.OriginHost, recorded.OriginRealm, recorded.DestinationHost, recorded.DestinationRealm),
                (Text(message, 264), Text(message, 296), Text(message, 293), Text(message, 283)));
            var codes = new List<uint>();
            foreach (var avp in message.Avps)
            {
                codes.Add(avp.Code);
            }

            Assert.Equal(recorded.AvpCodes, codes);
        });
    }

    [Fact]
    public async Task Every_captured_cer_is_accepted_over_a_socket()
    {
        var requests = CorpusMessage.LoadAll().FindAll(message => message is { Command: 257, Request: true });
        Assert.NotEmpty(requests);
        foreach (var cer in requests)
        {
            await using var agent = new TestAgent(TestConfiguration.Edge($"peers: [{{ name: captured, host: {cer.OriginHost} }}]"));
            var peer = await agent.OpenAsync(cer.OriginHost);
            await peer.SendAsync(cer.Bytes);
            var answer = await peer.ReceiveAsync();
            Assert.Equal((257u, 2001u, TestMessage.Parse(cer.Bytes).HopByHop), (answer.Command, answer.Result, answer.HopByHop));
            Assert.Equal(2001u, (await peer.PingAsync()).Result);
        }
    }

    private static string Text(DiameterMessage message, uint code) =>
        message.TryFind(code, out var avp) ? Encoding.UTF8.GetString(avp.Data) : null;
}
