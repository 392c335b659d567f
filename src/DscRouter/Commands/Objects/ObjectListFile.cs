using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Text;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf.Reflection;

namespace DscRouter.Commands.Objects;

/// <summary>A YAML file with the objects of one list, either bare or under the list's key. They are read one at a time.</summary>
internal sealed class ObjectListFile(string path, FieldDescriptor list)
{
    private readonly ObjectKind _kind = ObjectKind.Of(list.MessageType);
    private readonly ErrorLog _errors = new(path);
    private readonly List<(string Key, int Line)> _lines = [];

    /// <exception cref="CommandException">After the last object, with all errors of the file.</exception>
    public IEnumerable<ModelObject> Objects()
    {
        using var objects = Read().GetEnumerator();
        while (TryMoveNext(objects))
        {
            yield return objects.Current;
        }

        if (_errors.With([], 0) is [_, ..] errors)
        {
            throw CommandException.InFile(errors);
        }
    }

    /// <summary>The findings at the lines of their objects, or nothing if none is about an object of the file.</summary>
    public List<SourceError> Locate(IEnumerable<Finding> findings)
    {
        var errors = findings.Select(finding => new SourceError(path, LineOf(finding.Path.Split('/')), finding.Message)).ToList();
        return errors.Exists(error => error.Line > 0) ? [.. errors.OrderBy(error => error.Line)] : [];
    }

    // Of objects with the same key, it is the later one that is in the way.
    private int LineOf(string[] segments) =>
        segments.SkipWhile(segment => segment != list.Name).Skip(1).Select(ObjectKeys.Unescape).FirstOrDefault() is { } key
            ? _lines.FindLast(entry => key == entry.Key || key == $"{entry.Key}#2").Line
            : 0;

    private bool TryMoveNext(IEnumerator<ModelObject> objects)
    {
        try
        {
            return objects.MoveNext();
        }
        catch (UnreadableTextException failure)
        {
            _errors.Stop(failure.Line, failure.Message);
            return false;
        }
    }

    private IEnumerable<ModelObject> Read()
    {
        var file = TextFile.Read(path);
        var cursor = new YamlCursor(file.Text, _errors);
        var start = cursor.Next();
        var isUnderKey = start.Kind == TokenKind.Mapping && cursor.Next().Text == list.Name;
        if ((isUnderKey ? cursor.Next() : start).Kind != TokenKind.List)
        {
            throw new UnreadableTextException(
                start.Line, $"the file must hold a list, alone or under \"{list.Name}:\". Start each {_kind.Noun} with \"- \".");
        }

        foreach (var item in cursor.Items())
        {
            if (item.Kind != TokenKind.Mapping)
            {
                _errors.Add(item.Line, $"a {_kind.Noun} needs keys and values. Write them as in {{ {_kind.Fields[0].Name}: ... }}.");
                cursor.Skip(item);
                continue;
            }

            var message = _kind.New();
            new MessageReader(cursor, _errors, new SourceMap(), file.Folder).Read(new MessageScope(message, item.Line, list.Name));
            _lines.Add((_kind.KeyOf(message), item.Line));
            yield return _kind.Wrap(message);
        }

        if (isUnderKey && cursor.Next() is { Kind: not TokenKind.End } key)
        {
            throw new UnreadableTextException(key.Line, $"the file may have no key but {list.Name}. Remove {key.Text.Quoted()}.");
        }

        foreach (var second in cursor.Items().Where(document => document.Kind != TokenKind.Empty).Take(1))
        {
            _errors.Add(second.Line, "a second document starts here, and a file may hold only one. Join the two.");
        }
    }
}
