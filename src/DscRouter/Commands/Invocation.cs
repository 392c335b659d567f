using System.CommandLine;
using DscRouter.Client;
using DscRouter.Output;
using DscRouter.Provisioning;
using Google.Protobuf;
using Grpc.Core;

namespace DscRouter.Commands;

/// <summary>One run of a command: what was typed, and the router that it names.</summary>
internal sealed class Invocation(ParseResult parsed) : IDisposable
{
    private AdminClient? _router;

    public AdminClient Router => _router ??= new AdminClient(parsed);

    public bool WantsJson => parsed.GetValue(JsonOutput.Option);

    /// <summary>Runs a command's work, and turns each way that it can fail into messages and an exit code.</summary>
    public static async Task<int> RunAsync(ParseResult parsed, Func<Invocation, Task> work)
    {
        using var invocation = new Invocation(parsed);
        try
        {
            var failure = await invocation.TryAsync(work);
            Terminal.Results.Flush();
            foreach (var line in failure?.Lines ?? [])
            {
                Terminal.Message(line);
            }

            return failure?.Code ?? ExitCode.Done;
        }
        catch (IOException failure) when (Terminal.IsClosedPipe(failure))
        {
            // The reader, such as "head", has all that it wants.
            return ExitCode.Done;
        }
        catch (IOException failure)
        {
            Progress.Clear();
            Console.Error.WriteLine($"dsc-router: cannot write the result: {Terminal.Escaped(failure.Message)}");
            return ExitCode.Failed;
        }
    }

    public T? Get<T>(Option<T> option) => parsed.GetValue(option);

    public T? Get<T>(Argument<T> argument) => parsed.GetValue(argument);

    public bool Has(Option option) => parsed.GetResult(option) is { Implicit: false };

    public void AllowOneOf(params Option[] options)
    {
        if (Array.FindAll(options, Has) is [var one, var other, ..])
        {
            throw CommandException.Invalid($"{one.Name} and {other.Name} exclude each other. Leave one out.");
        }
    }

    /// <inheritdoc cref="ConnectionOptions.Suggest"/>
    public string Suggest(string words) => ConnectionOptions.Suggest(parsed, words);

    public void Print<T>(T result, Action<T> forPeople)
        where T : IMessage
    {
        if (WantsJson)
        {
            JsonOutput.Print(result);
        }
        else
        {
            forPeople(result);
        }
    }

    public void Dispose() => _router?.Dispose();

    private async Task<CommandException?> TryAsync(Func<Invocation, Task> work)
    {
        try
        {
            Progress.Show("Waiting for the router");
            await work(this);
            return null;
        }
        catch (CommandException failure)
        {
            return failure;
        }
        catch (RefusalException refusal)
        {
            return CommandException.Invalid(refusal.Message);
        }
        catch (RpcException failure)
        {
            return CallFailures.Explain(failure, Router);
        }
    }
}
