using static DscRouter.Testing.TestAvp;

namespace DscRouter.Tests.Commands;

/// <summary>Builds a pcap file of raw IPv4, with one Diameter message in each TCP segment.</summary>
internal sealed class TestCapture
{
    private readonly List<byte> _file = [.. Word(0xa1b2c3d4), 0, 2, 0, 4, .. new byte[8], .. Word(65535), .. Word(101)];
    private readonly Dictionary<ushort, uint> _sent = [];

    public byte[] Bytes => [.. _file];

    /// <param name="port">The sender's port, which tells connections apart.</param>
    public TestCapture Add(ushort port, params TestMessage[] messages)
    {
        foreach (var message in messages.Select(message => message.Encode()))
        {
            var (length, sequence) = (40 + (uint)message.Length, _sent.GetValueOrDefault(port));
            _sent[port] = sequence + (uint)message.Length;
            _file.AddRange([.. new byte[8], .. Word(length), .. Word(length)]);
            _file.AddRange([.. Word(0x45000000 | length), 0, 0, 0, 0, 64, 6, 0, 0, 192, 0, 2, 1, 192, 0, 2, 2]);
            _file.AddRange([.. Word(((uint)port << 16) | 3868), .. Word(sequence), .. Word(0), 0x50, 0x18, 0xff, 0xff, 0, 0, 0, 0]);
            _file.AddRange(message);
        }

        return this;
    }
}
