using System.CommandLine;
using System.Runtime.InteropServices;
using DscRouter.Api.V1;
using DscRouter.Output;
using Grpc.Core;
using static DscRouter.Output.Wording;

namespace DscRouter.Commands.Operations;

/// <summary><c>dsc-router alarms</c> and <c>events</c>.</summary>
internal static class WatchCommands
{
    private static readonly Option<ulong?> Recent = CommandSetup.Number("--recent", "Start with up to this many earlier events.");

    public static Command Alarms() => new Command("alarms", "List the alarms that are raised now, worst first.")
        .AsClient(async invocation => invocation.Print(await invocation.Router.Operations.ListAlarmsAsync(new()), Print))
        .WithExamples("alarms", "alarms --json");

    public static Command Events() => new Command("events", "Print events as they happen, until Ctrl+C.") { Recent }
        .AsClient(FollowAsync)
        .WithExamples("events --recent 20", "events --json");

    private static void Print(ListAlarmsResponse response)
    {
        var table = new TextTable("severity", "raised", "kind", "subject", "message");
        foreach (var alarm in response.Alarms)
        {
            table.Add(Word(alarm.Severity), Time(alarm.RaiseTime), alarm.Kind, alarm.Subject, alarm.Message);
        }

        table.Print("No alarm is raised.");
    }

    private static async Task FollowAsync(Invocation invocation)
    {
        using var stop = new CancellationTokenSource();
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var termination = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        var request = new WatchEventsRequest { Recent = (uint)Math.Min(invocation.Get(Recent) ?? 0, uint.MaxValue) };
        using var call = invocation.Router.Operations.WatchEvents(request, cancellationToken: stop.Token);
        try
        {
            await call.ResponseHeadersAsync;
            Progress.Clear();
            await PrintAsync(invocation, call.ResponseStream);
        }
        catch (Exception failure) when (failure is RpcException or OperationCanceledException && stop.IsCancellationRequested)
        {
            return;
        }

        throw CommandException.Failed($"the router at {invocation.Router.Address} has stopped.");

        // A second signal ends the process as usual, in case it is stuck on a full pipe.
        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = !stop.IsCancellationRequested;
            stop.Cancel();
        }
    }

    private static async Task PrintAsync(Invocation invocation, IAsyncStreamReader<RouterEvent> events)
    {
        ulong? expected = null;
        await foreach (var happened in events.ReadAllAsync())
        {
            if (happened.Number > expected)
            {
                Terminal.Message($"Missed {Count((long)(happened.Number - expected.Value), "event")} by reading too slowly.");
            }

            expected = happened.Number + 1;
            invocation.Print(happened, _ => Terminal.Line($"{Time(happened.Time)}  {happened.Kind}  {happened.Message}"));
            Terminal.Results.Flush();
        }
    }
}
