using System.Collections;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace DscRouter.Commands.Objects;

/// <summary>An object of any kind that is filled from <c>field=value</c> words, and the fields that they name.</summary>
internal sealed class FieldAssignments
{
    private readonly List<string> _errors = [];

    /// <exception cref="CommandException">With everything that is wrong with the words.</exception>
    public FieldAssignments(ObjectKind kind, IEnumerable<string> words)
    {
        Object = kind.New();
        foreach (var parts in words.Select(word => word.Split('=', 2)))
        {
            var name = parts[0].Replace('-', '_');
            if (Mask.Find(other => $"{other}.".StartsWith($"{name}.", StringComparison.Ordinal)
                || name.StartsWith($"{other}.", StringComparison.Ordinal)) is { } earlier)
            {
                _errors.Add($"{earlier.Printable()} is given twice. Give it once, with all its values.");
                continue;
            }

            Mask.Add(name);
            Assign(Object, name.Split('.'), parts[1]);
        }

        if (_errors.Count > 0)
        {
            throw CommandException.Invalid(_errors);
        }
    }

    public IMessage Object { get; }

    /// <summary>Also the fields that are cleared.</summary>
    public List<string> Mask { get; } = [];

    private void Assign(IMessage owner, ReadOnlySpan<string> names, string text)
    {
        var kind = ObjectKind.Of(owner);
        if (kind.Type.FieldWithKey(names[0]) is not { } field)
        {
            var known = kind.Fields.Select(each => each.Name).ToList();
            var remedy = Suggestion.For(names[0], known) is { Length: > 0 } nearest ? nearest : $" It has: {string.Join(", ", known)}.";
            _errors.Add($"a {kind.Noun} has no field {names[0].Quoted()}.{remedy}");
        }
        else if (names.Length == 1)
        {
            Set(owner, field, text);
        }
        else if (ObjectKind.HoldsObjects(field) && !field.IsRepeated)
        {
            var inner = (IMessage?)field.Accessor.GetValue(owner) ?? ObjectKind.Of(field.MessageType).New();
            field.Accessor.SetValue(owner, inner);
            Assign(inner, names[1..], text);
        }
        else
        {
            _errors.Add($"{field.Name} is not a single object, so a dot cannot reach into it. Give it whole, as {field.Name}=VALUE.");
        }
    }

    private void Set(IMessage owner, FieldDescriptor field, string text)
    {
        if (text.Length == 0)
        {
            return;
        }

        if (field.RealContainingOneof?.Accessor.GetCaseFieldDescriptor(owner) is { } rival)
        {
            _errors.Add($"{field.Name} cannot be set together with {rival.Name}. Leave one out.");
        }
        else if (!ScalarText.Covers(field) || (field.IsRepeated && text.TrimStart().StartsWith('[')))
        {
            SetFromYaml(owner, field, text);
        }
        else if (field.IsRepeated)
        {
            SetItems(owner, field, text.Split(',', StringSplitOptions.TrimEntries));
        }
        else if (ReadScalar(field, text) is { } value)
        {
            field.Accessor.SetValue(owner, value);
        }
    }

    private void SetItems(IMessage owner, FieldDescriptor field, string[] items)
    {
        if (items.Contains(""))
        {
            _errors.Add($"{field.Name} has an empty item. Fill it in, or remove its comma.");
            return;
        }

        foreach (var value in items.Select(item => ReadScalar(field, item)).OfType<object>())
        {
            ((IList)field.Accessor.GetValue(owner)).Add(value);
        }
    }

    private void SetFromYaml(IMessage owner, FieldDescriptor field, string text)
    {
        var (open, example) = field is { IsRepeated: true, IsMap: false } ? ('[', "[{key: value}]") : ('{', "{key: value}");
        if (!text.TrimStart().StartsWith(open))
        {
            _errors.Add($"{field.Name} is written in YAML's brackets, as in '{field.Name}={example}'.");
            return;
        }

        var document = YamlDocument.Parse(owner.Descriptor, $"{field.Name}: {text.ReplaceLineEndings("\n ")}", field.Name);
        var errors = document.ErrorsWith(new Problems());
        _errors.AddRange(errors.Select(error =>
            error.Message.Contains(field.Name, StringComparison.Ordinal) ? error.Message : $"in {field.Name}: {error.Message}"));
        if (errors.Count == 0)
        {
            ObjectKind.CopyField(document.Message!, owner, field);
        }
    }

    private object? ReadScalar(FieldDescriptor field, string text)
    {
        var (value, objection) = ScalarText.Parse(field, text);
        if (value is null)
        {
            _errors.Add($"{field.Name} is {text.Quoted()}, {objection}");
        }

        // The router has a current folder of its own.
        return value is string path && field.HoldsPaths() ? Path.GetFullPath(path) : value;
    }
}
