using System.Buffers;
using Google.Protobuf;

namespace DscRouter.Api.Validation;

/// <summary>A set of objects whose names must be well formed and differ from each other.</summary>
internal sealed class NameScope(Problems problems)
{
    private const int LongestName = 255;

    private static readonly SearchValues<char> NameCharacters =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_. ");

    private readonly Dictionary<string, string> _kinds = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Checks the <c>name</c> field of an object, and starts checking the rest of it.</summary>
    public ObjectCheck Declare(IMessage owner, string kind)
    {
        var field = owner.Descriptor.FindFieldByName("name");
        var name = (string)field.Accessor.GetValue(owner);
        var check = problems.About(owner, name.Length == 0 ? $"this {kind}" : $"{kind} {name.Quoted()}");
        if (name.Length == 0)
        {
            check.Fail(field.FieldNumber, "needs a name.");
        }
        else if (name.Length > LongestName || name.AsSpan().ContainsAnyExcept(NameCharacters) || name.Trim() != name)
        {
            check.Fail(field.FieldNumber, $"needs a name of up to {LongestName} letters, digits, \"-\", \"_\", \".\" and inner spaces.");
        }
        else if (name.StartsWith("dsc_", StringComparison.OrdinalIgnoreCase))
        {
            check.Fail(field.FieldNumber, "needs another name: those that start with \"dsc_\" are reserved.");
        }
        else if (!_kinds.TryAdd(name, kind))
        {
            check.Fail(field.FieldNumber, $"has the same name as an earlier {_kinds[name]}. Rename one of them.");
        }

        return check;
    }

    /// <summary>Declares each object and compiles it, giving the results by name.</summary>
    public Dictionary<string, TCompiled> Compile<TModel, TCompiled>(
        IEnumerable<TModel> objects, string kind, Func<TModel, ObjectCheck, TCompiled> compile)
        where TModel : IMessage
    {
        var compiled = new Dictionary<string, TCompiled>();
        foreach (var model in objects)
        {
            var name = (string)model.Descriptor.FindFieldByName("name").Accessor.GetValue(model);
            compiled.TryAdd(name, compile(model, Declare(model, kind)));
        }

        return compiled;
    }
}
