namespace DscRouter.Interop.Tests.Tshark;

/// <summary>Messages that the agent sent, collected so that tshark, which starts slowly, sees them all in one run.</summary>
internal sealed class Specimens
{
    private readonly List<(string Name, string Summary, byte[] Bytes)> _all = [];

    public IEnumerable<TestMessage> Messages => _all.Select(specimen => TestMessage.Parse(specimen.Bytes));

    /// <param name="summary">What <see cref="Dissection.Summary"/> must be.</param>
    public TestMessage Add(string name, string summary, TestMessage message)
    {
        _all.Add((name, summary, message.Received));
        return message;
    }

    /// <summary>Sends a request, and adds its answer.</summary>
    public async Task<TestMessage> AddAnswerAsync(string name, string summary, TestPeer peer, byte[] request)
    {
        await peer.SendAsync(request);
        return Add(name, summary, await peer.ReceiveAsync());
    }

    public Task<TestMessage> AddAnswerAsync(string name, string summary, TestPeer peer, TestMessage request) =>
        AddAnswerAsync(name, summary, peer, request.Encode());

    /// <param name="tolerated">How the complaints start that these messages may draw.</param>
    public async Task AssertWellFormedAsync(params string[] tolerated)
    {
        var dissections = await Dissection.OfAsync(_all.Select(specimen => specimen.Bytes));
        Assert.Equal(_all.Count, dissections.Length);
        string[] faults =
        [
            .. from pair in _all.Zip(dissections)
               let complaints = Array.FindAll(pair.Second.Complaints, complaint => !tolerated.Any(complaint.StartsWith))
               where complaints.Length > 0 || pair.Second.Summary != pair.First.Summary
               select $"{pair.First.Name}: expected \"{pair.First.Summary}\", and tshark saw \"{pair.Second.Summary}\" with "
                   + $"[{string.Join("; ", complaints)}] in {Convert.ToHexString(pair.First.Bytes)}",
        ];
        Assert.True(faults.Length == 0, string.Join('\n', faults));
    }
}
