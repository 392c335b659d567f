using DscRouter.Api.Validation;
using DscRouter.Provisioning.Text;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace DscRouter.Provisioning.Yaml;

/// <summary>A message of any type read from YAML, with its errors and the lines that its parts came from.</summary>
internal sealed class YamlDocument
{
    private readonly SourceMap _map = new();
    private readonly ErrorLog _errors;

    private YamlDocument(MessageDescriptor type, string name, Func<TextFile> open)
    {
        _errors = new ErrorLog(name);
        try
        {
            Message = Read(type, open());
        }
        catch (UnreadableTextException failure)
        {
            _errors.Stop(failure.Line, failure.Message);
        }
    }

    /// <summary>As much as could be read; null if reading had to stop.</summary>
    public IMessage? Message { get; }

    public static YamlDocument Load(MessageDescriptor type, string path) => new(type, path, () => TextFile.Read(path));

    /// <param name="name">What errors call the text.</param>
    /// <param name="folder">Where relative paths start; by default the current folder.</param>
    public static YamlDocument Parse(MessageDescriptor type, string text, string name, string? folder = null) =>
        new(type, name, () =>
        {
            TextFile.CheckLength(text.Length);
            return new TextFile(TextDecoder.Normalize(text), Path.GetFullPath(string.IsNullOrEmpty(folder) ? "." : folder));
        });

    /// <summary>The errors of reading and the problems of <see cref="Message"/>, in the order of their lines.</summary>
    public IReadOnlyList<SourceError> ErrorsWith(Problems problems) =>
        _errors.With(_map.Locate(problems.Kept), problems.Count - problems.Kept.Count);

    private IMessage Read(MessageDescriptor type, TextFile file)
    {
        var cursor = new YamlCursor(file.Text, _errors);
        var root = NextDocument(cursor);
        if (root.Kind != TokenKind.Mapping)
        {
            // A syntax error further on often explains the odd start.
            cursor.Skip(root);
            cursor.Next();
            var example = type.Fields.InDeclarationOrder() is [var first, ..] ? $"{first.Name}:" : "{}";
            var remedy = $"It must start with a key, such as {example.Quoted()}.";
            throw root.Kind switch
            {
                TokenKind.End => new UnreadableTextException(0, $"the file is empty or holds only comments. {remedy}"),
                TokenKind.Refused => new UnreadableTextException(root.Line, $"the text {root.Text}"),
                TokenKind.List => new UnreadableTextException(root.Line, $"the file holds a list. {remedy}"),
                _ => new UnreadableTextException(root.Line, $"the file holds only the text {root.Text.Quoted()}. {remedy}"),
            };
        }

        var message = type.Parser.ParseFrom(ByteString.Empty);
        new MessageReader(cursor, _errors, _map, file.Folder).Read(new MessageScope(message, root.Line));
        if (NextDocument(cursor) is { Kind: not TokenKind.End } second)
        {
            _errors.Add(second.Line, "a second document starts here, and a file may hold only one. Join the two.");
        }

        return message;
    }

    private static YamlToken NextDocument(YamlCursor cursor) =>
        cursor.Items().FirstOrDefault(root => root.Kind != TokenKind.Empty, new YamlToken(TokenKind.End, 0));
}
