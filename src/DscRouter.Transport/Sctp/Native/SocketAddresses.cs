using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;

namespace DscRouter.Transport.Sctp.Native;

/// <summary>An IP address that is no object.</summary>
internal readonly record struct Host(UInt128 Bits, bool IsVersion6, uint Scope = 0)
{
    public int Length => IsVersion6 ? 16 : 4;

    public static Host Of(IPAddress address) =>
        Read(address.GetAddressBytes(), address.AddressFamily == AddressFamily.InterNetworkV6 ? (uint)address.ScopeId : 0);

    public static Host Read(ReadOnlySpan<byte> bytes, uint scope = 0) =>
        bytes.Length == 4 ? new(bytes.Get<uint>(0), false) : new(bytes.Get<UInt128>(0), true, scope);

    public void Write(Span<byte> bytes) => _ = IsVersion6 ? bytes.Put(0, Bits) : bytes.Put(0, (uint)Bits);

    public IPAddress ToAddress()
    {
        Span<byte> bytes = stackalloc byte[Length];
        Write(bytes);
        return IsVersion6 ? new IPAddress(bytes, Scope) : new IPAddress(bytes);
    }
}

/// <summary>struct sockaddr_in and sockaddr_in6 as Linux has them, alone and packed one after the other.</summary>
internal static class SocketAddresses
{
    public const ushort Version4 = 2;
    public const ushort Version6 = 10;

    /// <summary>The size of struct sockaddr_storage.</summary>
    public const int Room = 128;

    public static ushort FamilyOf(IPAddress address) => address.AddressFamily == AddressFamily.InterNetwork ? Version4 : Version6;

    /// <summary>Every family here but IPv6 takes 16 bytes, libusrsctp's own included.</summary>
    public static int LengthOf(ReadOnlySpan<byte> address) => address.Get<ushort>(0) == Version6 ? 28 : 16;

    public static int PortOf(ReadOnlySpan<byte> address) => BinaryPrimitives.ReadUInt16BigEndian(address[2..]);

    public static Host HostOf(ReadOnlySpan<byte> address) =>
        address.Get<ushort>(0) == Version6 ? Host.Read(address[8..24], address.Get<uint>(24)) : Host.Read(address[4..8]);

    public static IPEndPoint Read(ReadOnlySpan<byte> address)
    {
        var host = HostOf(address).ToAddress();
        if (host is { AddressFamily: AddressFamily.InterNetworkV6, IsIPv6LinkLocal: false })
        {
            // The kernel may name the interface also where that says nothing, and the address would then equal no other.
            host.ScopeId = 0;
        }

        return new IPEndPoint(host.IsIPv4MappedToIPv6 ? host.MapToIPv4() : host, PortOf(address));
    }

    public static Span<byte> Write(Span<byte> room, Host host, int port)
    {
        var address = room[..(host.IsVersion6 ? 28 : 16)];
        address.Clear();
        address.Put(0, host.IsVersion6 ? Version6 : Version4);
        BinaryPrimitives.WriteUInt16BigEndian(address[2..], (ushort)port);
        host.Write(address[(host.IsVersion6 ? 8 : 4)..]);
        return host.IsVersion6 ? address.Put(24, host.Scope) : address;
    }

    public static byte[] Pack(IEnumerable<IPAddress> addresses, int port) =>
        [.. addresses.SelectMany(address => Write(new byte[Room], Host.Of(address), port).ToArray())];

    public static List<byte[]> Unpack(ReadOnlySpan<byte> packed, int count)
    {
        var addresses = new List<byte[]>();
        for (; addresses.Count < count; packed = packed[addresses[^1].Length..])
        {
            addresses.Add(packed[..LengthOf(packed)].ToArray());
        }

        return addresses;
    }
}
