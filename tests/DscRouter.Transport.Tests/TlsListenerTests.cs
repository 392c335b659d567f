namespace DscRouter.Transport.Tests;

public class TlsListenerTests
{
    [Fact]
    public async Task A_silent_client_is_refused_when_the_handshake_timeout_passes()
    {
        using var bench = new LinkBench(LinkKind.Tls);
        var socket = await bench.ConnectAsync(bench.Listen());
        var refusal = bench.Acceptor.NextRefusalAsync();

        // Nothing shows when the listener has set its timer, so the clock moves until that has happened.
        await Eventually.PassesAsync(() =>
        {
            bench.Time.Advance(TimeSpan.FromSeconds(10));
            Assert.True(refusal.IsCompleted);
        });
        Assert.Equal((socket.LocalEndPoint, LinkRefusal.TlsHandshakeFailed, "the TLS handshake took too long"), await refusal);
    }

    [Fact]
    public async Task The_oldest_unfinished_handshake_makes_room_for_a_real_peer()
    {
        using var bench = new LinkBench(LinkKind.Tls);
        var listener = bench.Listen();
        var oldest = (await bench.ConnectAsync(listener)).LocalEndPoint;
        await bench.ConnectAsync(listener);
        var (link, _) = await bench.AcceptAsync(listener);

        Assert.Equal("CN=far.test", link.RemoteCertificate.Subject);
        Assert.Equal(
            (oldest, LinkRefusal.TlsHandshakeFailed, "too many TLS handshakes were unfinished, and this was the oldest"),
            await bench.Acceptor.NextRefusalAsync());
    }

    [Fact]
    public async Task A_client_that_speaks_another_protocol_is_refused()
    {
        using var bench = new LinkBench(LinkKind.Tls);
        var socket = await bench.ConnectAsync(bench.Listen());
        await socket.SendAsync(TestMessage.Cer("mme1.visited.test").Encode());
        var (_, refusal, explanation) = await bench.Acceptor.NextRefusalAsync();

        Assert.Equal(LinkRefusal.TlsHandshakeFailed, refusal);
        Assert.StartsWith("the TLS handshake failed: ", explanation);
    }
}
