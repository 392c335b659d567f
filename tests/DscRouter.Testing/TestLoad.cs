namespace DscRouter.Testing;

internal static class TestLoad
{
    /// <summary>Keeps a window of requests open until all are sent, and asserts that each gets one answer, of success.</summary>
    /// <param name="isEnough">Ends the sending early.</param>
    public static async Task<int> LoadAsync(
        this TestPeer client, int requests, int window, Func<TestMessage> make = null, Func<bool> isEnough = null)
    {
        var open = new Dictionary<uint, uint>();
        var sent = 0;
        do
        {
            var batch = new List<byte>();
            for (; open.Count < window && sent < requests && isEnough?.Invoke() != true; sent++)
            {
                var request = make?.Invoke() ?? TestMessage.Air();
                open.Add(request.HopByHop, request.EndToEnd);
                batch.AddRange(request.Encode());
            }

            var isLast = open.Count < window;
            await client.SendAsync([.. batch]);
            while (open.Count > (isLast ? 0 : window / 2))
            {
                var answer = await client.ReceiveAsync();
                Assert.True(open.Remove(answer.HopByHop, out var endToEnd), "An answer came twice, or to the wrong client.");
                Assert.Equal((2001u, endToEnd, null), (answer.Result, answer.EndToEnd, answer[281]?.Text));
            }
        }
        while (open.Count > 0 || (sent < requests && isEnough?.Invoke() != true));

        return sent;
    }
}
