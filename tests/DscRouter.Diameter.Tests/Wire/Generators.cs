using CsCheck;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Wire;

/// <summary>An AVP as a tree: a value, or members.</summary>
internal sealed class AvpNode(uint code, uint vendor, byte flags, byte[] data, AvpNode[] members)
{
    public AvpKey Key => new(code, vendor);

    public AvpHeader Header => new(Key, (AvpFlags)flags);

    public byte[] Data { get; set; } = data;

    /// <summary>Null unless it is a group.</summary>
    public AvpNode[] Members => members;

    public TestAvp ToTestAvp() => new(code, Data ?? [.. members.SelectMany(member => member.ToTestAvp().Encode())], vendor, flags);
}

internal static class Generators
{
    public static readonly Gen<uint> Vendor = Gen.OneOf(Gen.Const(0u), Gen.Const(10415u), Gen.UInt);

    public static readonly Gen<byte> Flags = AnyOf<byte>(0, 0x20, 0x40, 0x60);

    // Few codes, so that they repeat among siblings.
    public static readonly Gen<uint> Code = Gen.OneOf(Gen.UInt[1, 3], Gen.UInt);

    public static readonly Gen<AvpNode[]> Forest = Tree(depth: 3).Array[1, 5];

    public static Gen<T> AnyOf<T>(params T[] choices) => Gen.Int[0, choices.Length - 1].Select(index => choices[index]);

    public static TestMessage MessageOf(AvpNode[] forest) => new(0xc0, 316, 4, 5, 6, [.. forest.Select(node => node.ToTestAvp())]);

    /// <summary>Checks a property. CsCheck's own runner seeds only its first iteration, so here each gets a seed.</summary>
    public static void ForAll<T>(this Gen<T> generator, Action<T> property, int iterations = 500)
    {
        for (var iteration = 1u; iteration <= iterations; iteration++)
        {
            try
            {
                property(generator.Generate(new PCG(iteration, iteration * 0x9e3779b97f4a7c15), null, out _));
            }
            catch (Exception failure)
            {
                Assert.Fail($"Iteration {iteration}: {failure}");
            }
        }
    }

    private static Gen<AvpNode> Tree(int depth)
    {
        var leaf = Gen.Select(Code, Vendor, Flags, Gen.Byte.Array[0, 21], (code, vendor, flags, data) =>
            new AvpNode(code, vendor, flags, data, null));
        return depth == 0 ? leaf : Gen.OneOf(leaf, Gen.Select(Code, Vendor, Flags, Tree(depth - 1).Array[0, 3],
            (code, vendor, flags, members) => new AvpNode(code, vendor, flags, null, members)));
    }
}
