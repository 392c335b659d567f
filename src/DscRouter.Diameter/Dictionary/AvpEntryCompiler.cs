using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Dictionary;

/// <summary>Checks the type and the values of a configured AVP.</summary>
internal static class AvpEntryCompiler
{
    /// <param name="builtIn">The built-in AVP with the same key, which supplies what the entry leaves out.</param>
    public static AvpDefinition Compile(AvpEntry entry, AvpKey key, AvpDefinition? builtIn, ObjectCheck check)
    {
        var type = builtIn?.Type ?? AvpType.OctetString;
        if (!Enum.IsDefined(entry.Type))
        {
            check.Fail(AvpEntry.TypeFieldNumber, $"has type {(int)entry.Type}, which does not exist.");
        }
        else if (entry.Type != AvpType.Unspecified)
        {
            type = entry.Type;
        }

        var values = Values(entry, type, check);
        foreach (var (name, value) in builtIn?.Values ?? AvpDefinition.NoValues)
        {
            if (AvpTypes.CanHold(type, value))
            {
                values.TryAdd(name, value);
            }
        }

        var isMandatory = entry.HasMandatory ? entry.Mandatory : builtIn is { IsMandatory: true };
        return new AvpDefinition(entry.Name, key, type, isMandatory, values);
    }

    private static Dictionary<string, long> Values(AvpEntry entry, AvpType type, ObjectCheck check)
    {
        const int Field = AvpEntry.ValuesFieldNumber;
        var values = new Dictionary<string, long>(StringComparer.OrdinalIgnoreCase);
        if (entry.Values.Count == 0)
        {
            return values;
        }

        if (AvpTypes.NameableRange(type) is not var (lowest, highest))
        {
            check.Fail(Field, "has values, so it needs the type enumerated or an integer type.");
            return values;
        }

        foreach (var (name, value) in ExtensionCompiler.Limited(entry.Values, check, Field))
        {
            if (name.Length is 0 or > Catalog.LongestName || name.Trim() != name || Catalog.IsNumeric(name.TrimStart('-')))
            {
                check.Fail(Field, $"has a value named {name.Quoted()}; a name needs 1 to {Catalog.LongestName} characters, "
                    + "no outer spaces, and must not be a number.", name);
            }
            else if (!AvpTypes.CanHold(type, value))
            {
                check.Fail(Field, $"has {value} for {name.Quoted()}; its type holds {lowest} to {highest}.", name);
            }
            else if (!values.TryAdd(name, value))
            {
                check.Fail(Field, $"has two values named {name.Quoted()}, as case does not count. Rename one of them.", name);
            }
        }

        return values;
    }
}
