using DscRouter.Diameter.Capture;

namespace DscRouter.Diameter.Tests.Capture;

/// <summary>All that was read from one capture.</summary>
internal sealed record Reading(List<CapturedMessage> Messages, IReadOnlyList<string> Warnings)
{
    public static Reading ReadFile(byte[] file)
    {
        var capture = new DiameterCapture(new MemoryStream(file));
        return new Reading([.. capture.Messages()], capture.Warnings);
    }

    public static Reading Read(params byte[][] ipPackets) => ReadFile(Files.Little.Pcap(ipPackets));

    public static uint IdOf(CapturedMessage message) => new Diameter.Wire.DiameterMessage(message.Bytes).HopByHop;

    /// <param name="expected">The hop-by-hop id and frame of each message, as in "1@3 2@4".</param>
    public Reading Has(string expected, params string[] warnings)
    {
        Assert.Equal(expected, string.Join(' ', Messages.Select(message => $"{IdOf(message)}@{message.Frame}")));
        Assert.Equal(warnings, Warnings);
        return this;
    }
}
