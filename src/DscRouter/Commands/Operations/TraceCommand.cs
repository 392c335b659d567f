using System.CommandLine;
using System.Runtime.InteropServices;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Output;
using Grpc.Core;
using static DscRouter.Output.Wording;

namespace DscRouter.Commands.Operations;

/// <summary><c>dsc-router trace</c>.</summary>
internal static class TraceCommand
{
    private static readonly Option<string[]> Imsis = Filter("--imsi", "DIGITS", "Only this subscriber, or those whose IMSI starts so.");
    private static readonly Option<string[]> Peers = Filter("--peer", "NAME", "Only from or to the peer with this name or host.");
    private static readonly Option<string[]> Commands = Filter("--command", "NAME", "Only this command, such as AIR or 318.");
    private static readonly Option<string[]> Applications = Filter("--application", "NAME", "Only this application, such as S6a.");
    private static readonly Option<string[]> Rules = Filter("--rule", "TABLE", "Only what passes this modification table's trace command.");
    private static readonly Option<ulong?> Transactions = CommandSetup.Number("--count", "End after this many transactions.");
    private static readonly Option<string> Duration = CommandSetup.Text("--duration", "TIME", "End after this time, such as 30s.");
    private static readonly Option<ulong?> Rate = CommandSetup.Number("--rate", "Show up to this many transactions a second. Default 100.");
    private static readonly Option<bool> Decode = CommandSetup.Flag("--decode", "Print every AVP.");
    private static readonly Option<bool> ShowKeys = CommandSetup.Flag("--show-keys", "Do not mask authentication keys. For admins only.");

    private static readonly Option<string> Capture =
        CommandSetup.Text("--pcapng", "FILE", "Write a capture. With - it goes to standard output, as for \"| wireshark -k -i -\".");

    public static Command Create() => new Command("trace", "Show transactions as they pass, until Ctrl+C. Each filter may be repeated.")
        {
            Imsis, Peers, Commands, Applications, Rules, Transactions, Duration, Rate, Decode, Capture, ShowKeys,
        }
        .AsClient(RunAsync)
        .WithExamples(
            "trace --imsi 001010000000001 --decode",
            "trace --peer hss1 --command AIR --command ULR --count 20",
            "trace --rule roamers --duration 5m --pcapng roamers.pcapng");

    private static Option<string[]> Filter(string name, string valueName, string description) =>
        new(name) { HelpName = valueName, Description = description };

    private static TraceRequest Request(Invocation invocation)
    {
        var request = new TraceRequest
        {
            Imsis = { invocation.Get(Imsis) ?? [] },
            Peers = { invocation.Get(Peers) ?? [] },
            Commands = { invocation.Get(Commands) ?? [] },
            Applications = { invocation.Get(Applications) ?? [] },
            Rules = { invocation.Get(Rules) ?? [] },
            Duration = invocation.Get(Duration) is not { } text ? null
                : DurationText.TryParse(text, out var time) ? time
                : throw CommandException.Invalid($"--duration needs a time with its unit, such as 30s or 5m, not {text.Quoted()}."),
            ShowKeys = invocation.Get(ShowKeys),
            OmitFields = !invocation.Get(Decode) && !invocation.WantsJson,
        };
        if (invocation.Get(Transactions) is { } count)
        {
            request.Count = uint.CreateSaturating(count);
        }

        if (invocation.Get(Rate) is { } rate)
        {
            request.Rate = uint.CreateSaturating(rate);
        }

        return request;
    }

    private static async Task RunAsync(Invocation invocation)
    {
        invocation.AllowOneOf(Decode, JsonOutput.Option, Capture);
        using var output = new TraceOutput(invocation.Get(Capture), invocation.WantsJson);
        using var stop = new CancellationTokenSource();
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var termination = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        using var call = invocation.Router.Trace.TraceMessages(Request(invocation), cancellationToken: stop.Token);
        var (shown, missed) = (0L, 0L);
        try
        {
            await foreach (var item in call.ResponseStream.ReadAllAsync())
            {
                if (item.Started is { } start)
                {
                    output.Open();
                    Terminal.Message($"Tracing up to {Count(start.Rate, "transaction")} a second. Stop with Ctrl+C.");
                }
                else if (item.Message is { } message)
                {
                    output.Write(message);
                    shown++;
                }
                else if (item.Missed is { } gap)
                {
                    missed += Report(gap.OverRate, "beyond the rate. Narrow the filter, or raise --rate.")
                        + Report(gap.BufferFull, "by reading too slowly.");
                }
            }
        }
        catch (Exception failure) when (failure is RpcException or OperationCanceledException && stop.IsCancellationRequested)
        {
            // The usual way to end.
        }

        Terminal.Message($"Traced {Count(shown, "message")}{(missed > 0 ? $", and missed {missed:N0}" : "")}.");

        // A second signal ends the process as usual, in case it is stuck on a full pipe.
        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = !stop.IsCancellationRequested;
            stop.Cancel();
        }
    }

    private static long Report(ulong missed, string why)
    {
        if (missed > 0)
        {
            Terminal.Message($"Missed {Count((long)missed, "message")} {why}");
        }

        return (long)missed;
    }
}
