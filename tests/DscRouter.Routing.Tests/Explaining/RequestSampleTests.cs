using DscRouter.Api.V1;
using static DscRouter.Routing.Tests.Explaining.Asking;

namespace DscRouter.Routing.Tests.Explaining;

public sealed class RequestSampleTests
{
    [Fact]
    public void Paths_and_aliases_share_groups_and_Session_Id_goes_first()
    {
        var explanation = Offline().Ask(Air(
            "imsi=00101", "Subscription-Id[2]/Subscription-Id-Type=END_USER_IMSI", "Route-Record[2]=b", "Route-Record=a", "Session-Id=s"));
        var message = TestMessage.Parse(Convert.FromHexString(explanation.ModifiedHex));
        Assert.Equal((263u, "s;edge"), (message.Avps[0].Code, message.Avps[0].Text));
        Assert.Equal(["", "444 450"], message.All(443).Select(group => string.Join(' ', group.Members.Select(member => member.Code))));
        Assert.Equal(["a", "b"], message.All(282).Select(avp => avp.Text));
        Assert.Equal((Mme, "visited.test"), (message[264].Text, message[296].Text));
    }

    [Fact]
    public void Hex_may_have_spaces_and_line_breaks_and_its_Origin_Host_is_the_sender()
    {
        var hex = string.Join(" \r\n", TestMessage.Air().Encode().Chunk(16).Select(line => Convert.ToHexString(line)));
        var explanation = Offline().Ask(new ExplainRequest { Request = new RequestSample { Hex = hex } });
        Assert.Equal((Mme, "hss"), (explanation.From, explanation.Destination));
    }

    [Theory]
    [InlineData("User-Nam=1", "there is no AVP or alias \"User-Nam\". Did you mean \"User-Name\"?")]
    [InlineData("Route-Record[2]=a", "it is instance 2, but instance 1 is not given.")]
    [InlineData("User-Name=a 1=b", "another entry gives the same AVP, or a part of it. Remove one of them.")]
    [InlineData("Proxy-Info=hex: Proxy-Info/Proxy-Host=a", "inside a group that is also given as bytes. Give the group one way only.")]
    [InlineData("Visited-PLMN-Id=00101", "must be given as hex. Write it as in \"hex:00f110\".")]
    [InlineData("KASME=hex:abc", "it is not pairs of hexadecimal digits.")]
    [InlineData("Proxy-Info[65535]/Proxy-Host=a", "with it the request is longer than the limit of 262144 bytes.")]
    public void A_bad_AVP_is_reported_with_its_cause(string avps, string ending)
    {
        var error = Offline().Refused(Air(avps.Split(' ')));
        Assert.StartsWith("avps: the request has an error in AVP \"", error, StringComparison.Ordinal);
        Assert.EndsWith(ending, error, StringComparison.Ordinal);
    }

    [Fact]
    public void What_is_not_a_routed_request_is_refused()
    {
        Assert.Equal(
            "it is an answer, which returns the way that its request came. Give the request.",
            Why(TestMessage.Air().Answer(Mme).Encode()));
        Assert.Equal(
            "command 257 belongs to the base protocol, which passes between neighbours and is never routed.",
            Why(TestMessage.Cer(Mme).Encode()));
        Assert.Equal("it has 2 bytes, and a Diameter header alone has 20.", Why([1, 0]));
        Assert.Equal("it has 20 bytes, but its header says 24. Give one whole message.", Why([1, 0, 0, 24, .. new byte[16]]));

        static string Why(byte[] message) => Offline()
            .Refused(new ExplainRequest { Request = new RequestSample { Hex = Convert.ToHexString(message) } })
            .Replace("hex: the request has an error in hex: ", "", StringComparison.Ordinal);
    }

    [Fact]
    public void The_sender_and_its_node_must_be_known()
    {
        Assert.EndsWith("Did you mean \"hss1\"?", Offline().Refused(new(Air()) { From = "hs1" }), StringComparison.Ordinal);
        Assert.EndsWith("many hosts. Name a single one.", Offline().Refused(new(Air()) { From = "labs" }), StringComparison.Ordinal);
        Assert.EndsWith("Did you mean \"edge\"?", Offline().Refused(new(Air()) { Node = "egde" }), StringComparison.Ordinal);
        Assert.StartsWith("from: the request needs a sender.", Offline().Refused(new(Air()) { From = "" }), StringComparison.Ordinal);
    }
}
