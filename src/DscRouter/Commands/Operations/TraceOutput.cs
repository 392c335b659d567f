using System.Globalization;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Output;
using DscRouter.Telemetry.Capture;

namespace DscRouter.Commands.Operations;

/// <summary>Where traced messages go: to standard output as text or JSON, or into a capture.</summary>
internal sealed class TraceOutput : IDisposable
{
    private const string StandardOutput = "-";

    private readonly string? _capturePath;
    private readonly bool _isJson;
    private FileStream? _file;
    private TraceCapture? _capture;

    public TraceOutput(string? capturePath, bool isJson)
    {
        (_capturePath, _isJson) = (capturePath, isJson);
        if (capturePath is "" || (capturePath is StandardOutput && !Console.IsOutputRedirected))
        {
            throw CommandException.Invalid("--pcapng needs a file, or - and a pipe. A capture is not for a terminal.");
        }
    }

    /// <summary>Comes once the trace has started, so that a refusal leaves an earlier file as it is.</summary>
    public void Open()
    {
        if (_capturePath is not null)
        {
            _file = _capturePath == StandardOutput ? null : Create(_capturePath);
            _capture = new TraceCapture(_file ?? ((StreamWriter)Terminal.Results).BaseStream);
        }
    }

    public void Write(TracedMessage message)
    {
        if (_capture is not null)
        {
            _capture.Write(message);
        }
        else if (_isJson)
        {
            JsonOutput.Print(message);
        }
        else
        {
            var time = message.Time.ToDateTime().ToString("yyyy-MM-ddTHH:mm:ss.ffffffZ", CultureInfo.InvariantCulture);
            Terminal.Line($"{time}  #{message.Transaction}  {message.Source.Name} -> {message.Destination.Name}  {message.Summary}"
                + (message.Recalled ? " (recalled)" : ""));
            Print(message.Fields, "  ");
        }

        Terminal.Results.Flush();
    }

    public void Dispose() => _file?.Dispose();

    private static void Print(IEnumerable<TracedField> fields, string indent)
    {
        foreach (var field in fields)
        {
            var code = field.Code.Length > 0 ? $" [{$"{field.Code} {field.Flags}".TrimEnd()}]" : "";
            Terminal.Line($"{indent}{field.Name}{code}{(field.Value.Length > 0 ? $": {field.Value}" : "")}");
            Print(field.Fields, $"{indent}  ");
        }
    }

    private static FileStream Create(string path)
    {
        var options = new FileStreamOptions { Mode = FileMode.Create, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            // It holds subscribers' data.
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        try
        {
            return new FileStream(path, options);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw CommandException.Failed($"cannot write {path.Quoted()}: {failure.Message}");
        }
    }
}
