using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Tracing;

/// <summary>A checked <see cref="TraceRequest"/>.</summary>
/// <param name="Lifespan">How long the end of a trace waits for the answers to its last requests, in nanoseconds.</param>
internal sealed record TraceSettings(
    TraceFilter Filter, int Rate, long Count, TimeSpan Duration, long Lifespan, bool ShowsKeys, bool HasFields)
{
    private const int MostEntries = 100;
    private const int LongestImsi = 15;

    /// <returns>Null after reporting problems.</returns>
    public static TraceSettings? Compile(TraceRequest request, RoutingSnapshot snapshot, Problems problems)
    {
        var (check, before, dictionary) = (problems.About(request, "the trace"), problems.Count, snapshot.Dictionary);
        var filter = new TraceFilter(
            Read(check, TraceRequest.ImsisFieldNumber, request.Imsis, ReadImsi),
            Read(check, TraceRequest.PeersFieldNumber, request.Peers, name => (name, ObjectionToPeer(name, snapshot))),
            Read(check, TraceRequest.CommandsFieldNumber, request.Commands, name => ReadCommand(name, dictionary)),
            Read(check, TraceRequest.ApplicationsFieldNumber, request.Applications, name =>
                dictionary.TryResolveApplication(name, out var application, out var error) ? (application.Id, null) : (0u, error)),
            Read(check, TraceRequest.RulesFieldNumber, request.Rules, name => (name, ObjectionToRule(name, snapshot.Model))));
        var settings = new TraceSettings(
            filter,
            check.Number(TraceRequest.RateFieldNumber, 1, 10_000, 100),
            request.HasCount ? check.Number(TraceRequest.CountFieldNumber, 1, 1_000_000_000, 1) : long.MaxValue,
            check.Time(TraceRequest.DurationFieldNumber, "1ms", "720h", TimeSpan.MaxValue),
            snapshot.Retries.Lifespan,
            request.ShowKeys,
            !request.OmitFields);
        return problems.Count == before ? settings : null;
    }

    private static T[] Read<T>(ObjectCheck check, int field, IEnumerable<string> entries, Func<string, (T Value, string? Error)> read)
    {
        check.AtMost(field, MostEntries);
        var results = entries.Take(MostEntries).Select(read).ToList();
        foreach (var (index, result) in results.Index().Where(entry => entry.Item.Error is not null))
        {
            check.FailBecause(field, result.Error!, index);
        }

        return [.. results.Select(result => result.Value)];
    }

    private static (byte[], string?) ReadImsi(string digits) => digits.Length is > 0 and <= LongestImsi && digits.All(char.IsAsciiDigit)
        ? (Encoding.ASCII.GetBytes(digits), null)
        : ([], $"an IMSI or its start is 1 to {LongestImsi} digits, not {digits.Quoted()}.");

    private static (uint, string?) ReadCommand(string name, DiameterDictionary dictionary) =>
        !dictionary.TryResolveCommand(name, out var code, out var error) ? (code, error)
        : code is CommandCode.CapabilitiesExchange or CommandCode.DeviceWatchdog or CommandCode.DisconnectPeer
            ? (code, $"{name.Quoted()} is never relayed, so no trace shows it. The events say what happens to connections.")
        : (code, null);

    private static string? ObjectionToPeer(string name, RoutingSnapshot snapshot)
    {
        var nodes = snapshot.Nodes.Select(node => node.Settings).ToList();
        var known = nodes.SelectMany(node => node.Peers.Concat(node.Groups).Select(peer => peer.Label))
            .Concat(nodes.SelectMany(node => node.Peers).Select(peer => $"{peer.Host}"));
        var isAccepted = DiameterIdentity.TryCreate(Encoding.UTF8.GetBytes(name), out var host)
            && nodes.Exists(node => node.Accept(host) is not null);
        return isAccepted || known.Contains(name, StringComparer.OrdinalIgnoreCase)
            ? null
            : $"{name.Quoted()} is not the name or host of a peer, and no pattern lets it in.{Suggestion.For(name, known)}";
    }

    private static string? ObjectionToRule(string name, DiameterConfiguration model)
    {
        var known = model.ModificationTables
            .Where(table => table.Commands.Values.Any(text => text.Trim().Equals(TraceRules.Keyword, StringComparison.OrdinalIgnoreCase)))
            .Select(table => table.Name);
        return known.Contains(name)
            ? null
            : $"there is no modification table {name.Quoted()} with a trace command.{Suggestion.For(name, known)}";
    }
}
