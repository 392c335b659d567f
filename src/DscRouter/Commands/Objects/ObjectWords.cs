using System.CommandLine;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Objects;

namespace DscRouter.Commands.Objects;

/// <summary>The words of a command about objects: a path, split by spaces or slashes, and then any <c>field=value</c>.</summary>
internal sealed record ObjectWords(string[] Segments, string[] Assignments)
{
    public string Text => string.Join('/', Segments);

    public ObjectPath Path => ObjectPath.Parse(Text);

    public static Argument<string[]> Argument(string name, string description, bool isRequired = true) =>
        new(name) { Description = description, Arity = isRequired ? ArgumentArity.OneOrMore : ArgumentArity.ZeroOrMore };

    public static ObjectWords Read(string[]? words, bool hasAssignments)
    {
        words ??= [];
        var length = hasAssignments ? words.TakeWhile(word => !IsAssignment(word)).Count() : words.Length;
        if (Array.Find(words[length..], word => !IsAssignment(word)) is { } stray)
        {
            throw CommandException.Invalid(
                $"{stray.Quoted()} is not field=value. The path comes first, and a value with spaces needs quotes.");
        }

        // Dropping it would turn "delete peer $UNSET" into a command about something else.
        if (words.Contains(""))
        {
            throw CommandException.Invalid("a word of the path is empty. The empty key is written ~.");
        }

        return new([.. words[..length].SelectMany(word => word.Split('/', StringSplitOptions.RemoveEmptyEntries))], words[length..]);
    }

    // A key in a path may hold "=" too, but then a slash comes before it.
    private static bool IsAssignment(string word) => word.AsSpan().IndexOfAny('=', '/') is >= 0 and var first && word[first] == '=';
}
