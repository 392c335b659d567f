using System.Collections.Concurrent;

[assembly: AssemblyFixture(typeof(DscRouter.Interop.Tests.PeerBuilds))]

namespace DscRouter.Interop.Tests;

/// <summary>Compiles what the peers need, once for all tests, and only when a test asks for it.</summary>
public sealed class PeerBuilds : IDisposable
{
    private readonly TemporaryFolder _folder = new();
    private readonly ConcurrentDictionary<string, Lazy<Task>> _builds = new();

    internal static string Source(string name) => Path.Combine(AppContext.BaseDirectory, name);

    /// <summary>Runs a compiler in the build folder, and gives the path of what it made.</summary>
    internal async Task<string> BuildAsync(string product, string compiler, params string[] arguments)
    {
        await _builds.GetOrAdd(product, new Lazy<Task>(async () =>
        {
            using var process = new ChildProcess(compiler, arguments, _folder.Path);
            Assert.True(await process.ExitCodeAsync() == 0, $"{product} could not be built:\n{process}");
        })).Value;
        return _folder.PathOf(product);
    }

    public void Dispose() => _folder.Dispose();
}
