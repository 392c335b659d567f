using System.CommandLine;
using System.Globalization;
using DscRouter.Api.Validation;
using DscRouter.Client;
using DscRouter.Output;

namespace DscRouter.Commands;

/// <summary>What the definitions of all commands share.</summary>
internal static class CommandSetup
{
    /// <summary>Gives a command its work, and the options that every client command has.</summary>
    public static Command AsClient(this Command command, Func<Invocation, Task> work)
    {
        command.Add(JsonOutput.Option);
        Array.ForEach(ConnectionOptions.All, command.Add);
        command.SetAction((parsed, _) => Invocation.RunAsync(parsed, work));
        return command;
    }

    public static Option<string> Text(string name, string valueName, string description) =>
        new(name) { HelpName = valueName, Description = description };

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description };

    public static Option<ulong?> Number(string name, string description) => new(name)
    {
        HelpName = "N",
        Description = description,
        CustomParser = result =>
        {
            var number = ReadNumber(result.Tokens[0].Value);
            if (number is null)
            {
                result.AddError($"{name} needs a whole number, not {result.Tokens[0].Value.Quoted()}.");
            }

            return number;
        },
    };

    public static ulong? ReadNumber(string text) =>
        ulong.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;
}
