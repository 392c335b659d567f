using System.Collections.Concurrent;
using System.Diagnostics;

namespace DscRouter.Testing;

/// <summary>A program that a test runs, with its output kept. Disposing it kills it.</summary>
internal sealed class ChildProcess : IDisposable
{
    private readonly Process _process;
    private readonly ConcurrentQueue<string> _output = new();
    private readonly ConcurrentQueue<string> _errors = new();

    public ChildProcess(
        string program, IEnumerable<string> arguments, string folder = null, IReadOnlyDictionary<string, string> environment = null)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        _process = Process.Start(start);
        _process.OutputDataReceived += (_, line) => _output.Enqueue(line.Data);
        _process.ErrorDataReceived += (_, line) => _errors.Enqueue(line.Data);
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public int Id => _process.Id;

    public string Output => string.Join('\n', _output.OfType<string>());

    public string Errors => string.Join('\n', _errors.OfType<string>());

    public StreamWriter Input => _process.StandardInput;

    /// <summary>Waits until either stream has the text.</summary>
    public Task WaitForAsync(string text) =>
        Eventually.PassesAsync(() => Assert.True(ToString().Contains(text), $"No \"{text}\" in:\n{this}"));

    public async Task<int> ExitCodeAsync()
    {
        await _process.WaitForExitAsync().WaitAsync(2 * Eventually.Patience);
        return _process.ExitCode;
    }

    /// <param name="name">Such as TERM.</param>
    public async Task SignalAsync(string name)
    {
        using var kill = new ChildProcess("/bin/sh", ["-c", $"kill -{name} {Id}"]);
        Assert.Equal(0, await kill.ExitCodeAsync());
    }

    public override string ToString() => $"{Output}\n{Errors}";

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit(Eventually.Patience);
        _process.Dispose();
    }
}
