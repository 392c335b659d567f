using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Explaining;

/// <summary>A checked request that may still lack the AVPs that come from its sender.</summary>
/// <param name="OriginHost">Empty if it has none.</param>
internal sealed record Sample(string OriginHost, Func<StandIn, byte[]> EncodeFrom);

/// <summary>Checks a <see cref="RequestSample"/>, and turns it into a message. Errors never repeat bytes, which may hold keys.</summary>
/// <param name="mostBytes">The limit on the length of a message.</param>
internal sealed class SampleReader(DiameterDictionary dictionary, int mostBytes)
{
    public const int MostAvps = 1000;

    // Room for the two digits of a byte, and for spacing.
    private const int MostCharactersPerByte = 4;

    public static string OriginHost(DiameterMessage message) =>
        message.TryFind(AvpCode.OriginHost, out var avp) ? Encoding.UTF8.GetString(avp.Data) : "";

    /// <returns>Null after reporting a problem.</returns>
    public Sample? Read(RequestSample sample, ObjectCheck check) =>
        sample.Hex.Length > 0 ? ReadHex(sample, check) : ReadParts(sample, check);

    /// <summary>Why these bytes would never reach the tables, as a clause that can follow a colon, or null if they would.</summary>
    public string? Objection(ReadOnlySpan<byte> bytes)
    {
        var message = new DiameterMessage(bytes);
        return bytes.Length < DiameterMessage.HeaderLength
                ? $"it has {bytes.Length} bytes, and a Diameter header alone has {DiameterMessage.HeaderLength}."
            : bytes[0] != DiameterMessage.Version ? $"it starts with version {bytes[0]}, not 1. Start at the Diameter header."
            : DiameterMessage.DeclaredLength(bytes) != bytes.Length
                ? $"it has {bytes.Length} bytes, but its header says {DiameterMessage.DeclaredLength(bytes)}. Give one whole message."
            : bytes.Length > mostBytes ? $"it has {bytes.Length} bytes; the limit is {mostBytes}."
            : !message.IsRequest ? "it is an answer, which returns the way that its request came. Give the request."
            : Objection(message.Command);
    }

    /// <summary>Reads values by AVP name, alias or path, leaving out those that it reports.</summary>
    public List<(AvpPath Path, byte[] Data)> ReadAvps(ObjectCheck check, int field, IReadOnlyDictionary<string, string> avps)
    {
        check.AtMost(field, MostAvps);
        var values = new List<(AvpPath, byte[])>();
        foreach (var (name, text) in avps.Take(MostAvps))
        {
            byte[] data = [];
            if (dictionary.TryResolvePath(name, out var path, out var error) && (error = ReadValue(path.Leaf, text, out data)) is null)
            {
                values.Add((path, data));
            }
            else
            {
                FailAvp(check, field, name, error);
            }
        }

        return values;
    }

    /// <summary>A server's answer to a request.</summary>
    /// <returns>Null after reporting a problem.</returns>
    public byte[]? ReadAnswer(
        ObjectCheck check, int field, IReadOnlyDictionary<string, string> avps, DiameterMessage request, Neighbour server)
    {
        var problemsBefore = check.Problems.Count;
        var tree = SupplyOrigin(ReadTree(check, field, avps), server);
        if (request.TryFind(AvpCode.SessionId, out var session))
        {
            Supply(tree, AvpCode.SessionId, session.Data);
        }

        return check.Problems.Count > problemsBefore
            ? null
            : tree.Encode(request.Flags & CommandFlags.Proxiable, request.Command, request.Application);
    }

    private static AvpTree SupplyOrigin(AvpTree tree, Neighbour sender)
    {
        Supply(tree, AvpCode.OriginHost, sender.Host.Bytes);
        Supply(tree, AvpCode.OriginRealm, (sender.Realm ?? StandIn.AssumedRealm(sender.Settings) ?? sender.Host).Bytes);
        return tree;
    }

    // If this makes a request too long, the check of its bytes says so.
    private static void Supply(AvpTree tree, uint code, ReadOnlySpan<byte> data)
    {
        if (tree.Find(code) is null)
        {
            tree.Add([new AvpStep(new AvpKey(code))], data.ToArray());
        }
    }

    private static void FailAvp(ObjectCheck check, int field, string name, string error) =>
        check.Fail(field, $"has an error in AVP {name.Quoted()}: {error}", name);

    private static string? Objection(uint command) =>
        command is CommandCode.CapabilitiesExchange or CommandCode.DeviceWatchdog or CommandCode.DisconnectPeer
            ? $"command {command} belongs to the base protocol, which passes between neighbours and is never routed."
            : null;

    private string? ReadValue(AvpDefinition avp, string text, out byte[] data) =>
        text.StartsWith(AvpText.HexPrefix, StringComparison.OrdinalIgnoreCase) ? ReadBytes(text[AvpText.HexPrefix.Length..], out data)
        : AvpValues.TryEncode(avp, text, out data, out var error) ? null
        : AvpValues.ObjectionToText(avp) is null ? error
        : $"{error} Write it as in \"{AvpText.HexPrefix}00f110\".";

    private string? ReadBytes(string text, out byte[] data)
    {
        data = [];
        return text.Length > MostCharactersPerByte * mostBytes ? $"it is longer than {MostCharactersPerByte * mostBytes} characters."
            : AvpValues.TryParseHex(string.Concat(text.Split(['\r', '\n', '\t'])), out data) ? null
            : "it is not pairs of hexadecimal digits.";
    }

    private Sample? ReadHex(RequestSample sample, ObjectCheck check)
    {
        if (sample.Command.Length + sample.Application.Length + sample.Avps.Count > 0 || sample.NotProxiable)
        {
            check.Fail(RequestSample.HexFieldNumber, "has hex, which is the whole message. Remove it, or the other keys beside it.");
            return null;
        }

        if ((ReadBytes(sample.Hex, out var bytes) ?? Objection(bytes)) is { } error)
        {
            check.FailBecause(RequestSample.HexFieldNumber, error);
            return null;
        }

        return new Sample(OriginHost(new DiameterMessage(bytes)), _ => bytes);
    }

    private Sample? ReadParts(RequestSample sample, ObjectCheck check)
    {
        var problemsBefore = check.Problems.Count;
        var command = 0u;
        if (check.Require(RequestSample.CommandFieldNumber)
            && (!dictionary.TryResolveCommand(sample.Command, out command, out var error) || (error = Objection(command)) is not null))
        {
            check.FailBecause(RequestSample.CommandFieldNumber, error);
        }

        ApplicationDefinition? application = null;
        if (check.Require(RequestSample.ApplicationFieldNumber)
            && !dictionary.TryResolveApplication(sample.Application, out application, out error))
        {
            check.FailBecause(RequestSample.ApplicationFieldNumber, error);
        }

        var tree = ReadTree(check, RequestSample.AvpsFieldNumber, sample.Avps);
        var flags = CommandFlags.Request | (sample.NotProxiable ? CommandFlags.None : CommandFlags.Proxiable);
        var originHost = Encoding.UTF8.GetString(tree.Find(AvpCode.OriginHost) ?? []);
        return check.Problems.Count > problemsBefore
            ? null
            : new Sample(originHost, sender => SupplyOrigin(tree, sender).Encode(flags, command, application!.Id));
    }

    private AvpTree ReadTree(ObjectCheck check, int field, IReadOnlyDictionary<string, string> avps)
    {
        var tree = new AvpTree(dictionary, mostBytes);
        foreach (var (path, data) in ReadAvps(check, field, avps).OrderBy(value => value.Path.Steps.Sum(step => step.Instance - 1)))
        {
            if (tree.Length <= mostBytes && tree.Add(path.Steps.AsSpan(), data) is { } fault)
            {
                FailAvp(check, field, path.Name, fault);
            }
        }

        return tree;
    }
}
