using Xunit.Sdk;

namespace DscRouter.Interop.Tests.Tshark;

/// <summary>Shows that the check of the other tests can fail.</summary>
public sealed class ControlTests
{
    [Fact]
    public async Task The_check_names_each_broken_message_and_passes_the_sound_one()
    {
        var specimens = new Specimens();
        void Add(string name, string summary, TestMessage message) => specimens.Add(name, summary, TestMessage.Parse(message.Encode()));
        var answer = TestMessage.Air().Answer("hss1.home.test");
        Add("sound", "318 answer 2001", answer);
        Add("other result", "318 answer 3002", answer);
        Add("short integer", "318 answer 2001", answer.With(new TestAvp(278, [0, 1])));
        Add("member beyond its group", "318 answer 2001", answer.With(new TestAvp(284, [0, 0, 1, 24, 0x40, 0, 0, 64, 1, 2, 3, 4])));
        Add("empty data", "318 answer 2001", answer.With(new TestAvp(1, "")));
        Prerequisite.Program("tshark", "tshark");

        var failure = await Assert.ThrowsAsync<TrueException>(() => specimens.AssertWellFormedAsync());

        Assert.Collection(
            failure.Message.Split('\n'),
            line => Assert.Matches("^other result: .* saw \"318 answer 2001\"", line),
            line => Assert.Matches("^short integer: .*Bad Unsigned32 Length", line),
            line => Assert.Matches("^member beyond its group: .*malformed", line),
            line => Assert.Matches("^empty data: .*Data is empty", line));
    }
}
