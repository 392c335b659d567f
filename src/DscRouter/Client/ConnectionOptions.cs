using System.CommandLine;

namespace DscRouter.Client;

/// <summary>The options that say which router to ask. None takes a token, which others could see in the process list.</summary>
internal static class ConnectionOptions
{
    public static readonly Option<string> Admin = new("--admin")
    {
        Description = "The router, as host:port or https://host:port. Off loopback, TLS is always used and DSC_TOKEN holds the token.",
        HelpName = "ADDRESS",
        DefaultValueFactory = _ => AdminAddress.Default,
    };

    public static readonly Option<string> Data = new("--data")
    {
        Description = "A local router's data folder, if its token is not found without it.",
        HelpName = "DIR",
    };

    public static readonly Option<string> Authority = File("--ca", "The router's authorities in PEM. Default the system's.");
    public static readonly Option<string> Certificate = File("--certificate", "A client certificate in PEM, in place of a token.");
    public static readonly Option<string> Key = File("--key", "Its private key in PEM, if that is not in the same file.");

    public static readonly Option<string>[] All = [Admin, Data, Authority, Certificate, Key];

    /// <summary>A command for the user to type next, which reaches the same router.</summary>
    public static string Suggest(ParseResult parsed, string words) => $"dsc-router {words}" + string.Concat(
        All.Where(option => parsed.GetResult(option) is { Implicit: false })
            .Select(option => $" {option.Name} {ShellWord(parsed.GetRequiredValue(option))}"));

    public static string ShellWord(string text) =>
        text.Length > 0 && text.All(character => char.IsAsciiLetterOrDigit(character) || character is '-' or '_' or '.' or '/' or ':')
            ? text
            : $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private static Option<string> File(string name, string description) => new(name) { Description = description, HelpName = "FILE" };
}
