using DscRouter.Api.V1;
using DscRouter.Transport.Sctp.Kernel;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Tests;

/// <summary>The settings of each kind of SCTP link, for bytes that have no messages of their own.</summary>
internal static class TestSctp
{
    public const int Chunk = 8192;

    /// <summary>Skips the test if this machine cannot have the kind.</summary>
    /// <returns>Null for TCP and TLS.</returns>
    public static SctpSettings Settings(LinkKind kind)
    {
        if (kind < LinkKind.SctpOverUdp)
        {
            return null;
        }

        if (kind == LinkKind.KernelSctp)
        {
            Assert.SkipUnless(KernelStack.IsLoaded, "This kernel has no SCTP. The interoperability tests run this one in a guest.");
        }
        else
        {
            Prerequisite.Usrsctp(overRawIp: kind == LinkKind.RawSctp);
        }

        var transport = kind switch
        {
            LinkKind.SctpOverUdp => TransportKind.SctpUdp,
            LinkKind.SctpOverTcp => TransportKind.SctpTcp,
            _ => TransportKind.Sctp,
        };
        return new SctpSettings(transport, SctpCompiler.Defaults with { RtoInitial = 300, RtoMaximum = 500 }, new Chunks());
    }

    private sealed class Chunks() : SctpPayload(protocolId: 0, Chunk)
    {
        public override int LengthOf(ReadOnlySpan<byte> queued) => Math.Min(queued.Length, Chunk);

        public override int StreamOf(ReadOnlySpan<byte> message, int streams) => 0;
    }
}
