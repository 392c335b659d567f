using CsCheck;

namespace DscRouter.Testing;

/// <summary>CsCheck's own sampling seeds only the first case. These draw every case from one fixed seed.</summary>
internal static class Seeded
{
    public static void SampleSeeded<T>(this Gen<T> generator, int cases, Action<T> assert)
    {
        var random = new PCG(1, 3868);
        for (var i = 0; i < cases; i++)
        {
            assert(generator.Generate(random, null, out _));
        }
    }

    public static void SampleSeeded<T1, T2>(this Gen<(T1, T2)> generator, int cases, Action<T1, T2> assert) =>
        generator.SampleSeeded(cases, pair => assert(pair.Item1, pair.Item2));
}
