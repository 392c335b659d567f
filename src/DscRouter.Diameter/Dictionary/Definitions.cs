using System.Collections.Immutable;
using System.Collections.ObjectModel;
using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Dictionary;

/// <summary>What is known about an AVP.</summary>
/// <param name="Type">Never <see cref="AvpType.Unspecified"/>.</param>
/// <param name="IsMandatory">Whether it carries the M flag when we make one.</param>
/// <param name="Values">The names of its values, which compare without case.</param>
internal sealed record AvpDefinition(
    string Name, AvpKey Key, AvpType Type, bool IsMandatory, IReadOnlyDictionary<string, long> Values)
{
    public static IReadOnlyDictionary<string, long> NoValues => ReadOnlyDictionary<string, long>.Empty;
}

/// <summary>The way to an AVP in a message, from the outermost group inward.</summary>
/// <param name="Name">The path as the user wrote it.</param>
/// <param name="NamesInstance">Whether any step was written with <c>[n]</c>.</param>
internal sealed record AvpPath(string Name, ImmutableArray<AvpStep> Steps, AvpDefinition Leaf, bool NamesInstance = false);

/// <summary>An application, and the vendor that it is advertised with, or 0.</summary>
internal sealed record ApplicationDefinition(string Name, uint Id, uint Vendor);
