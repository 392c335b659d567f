using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using DscRouter.Telemetry.Counters;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;

namespace DscRouter.Telemetry.Logging;

internal enum LogFormat
{
    Text,
    Json,
}

/// <summary>Writes each event as one line: a sentence for people, or a flat JSON object with the sentence's values as fields.</summary>
internal sealed class LineFormatter(LogFormat format, TimeProvider time) : ConsoleFormatter(FormatterName)
{
    public const string FormatterName = "line";

    // "Unsafe" only for HTML: quotes and control characters are still escaped.
    private static readonly JsonSerializerOptions JsonOptions = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public override void Write<TState>(in LogEntry<TState> logEntry, IExternalScopeProvider? scopeProvider, TextWriter textWriter)
    {
        var now = time.GetUtcNow().ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);
        var level = logEntry.LogLevel == LogLevel.Information ? "info" : logEntry.LogLevel.Label();
        var message = $"{logEntry.Formatter(logEntry.State, logEntry.Exception)} {logEntry.Exception}".TrimEnd();
        if (format == LogFormat.Text)
        {
            textWriter.WriteLine($"{now} {level,-7} {string.Concat(message.Select(WithinLine))}");
            return;
        }

        var kind = SnakeCase(logEntry.EventId.Name);
        var line = new JsonObject { ["time"] = now, ["level"] = level, ["event"] = kind, ["message"] = message };
        foreach (var (key, value) in logEntry.State as IEnumerable<KeyValuePair<string, object?>> ?? [])
        {
            if (key != "{OriginalFormat}")
            {
                line.TryAdd(SnakeCase(key), value switch
                {
                    int or uint or long => JsonValue.Create(Convert.ToInt64(value, CultureInfo.InvariantCulture)),
                    double number when double.IsFinite(number) => JsonValue.Create(number),
                    _ => JsonValue.Create(value?.ToString()),
                });
            }
        }

        textWriter.WriteLine(line.ToJsonString(JsonOptions));
    }

    // Some readers also break lines at Unicode's line and paragraph separators.
    private static char WithinLine(char character) => char.IsControl(character) || character is '\u2028' or '\u2029' ? ' ' : character;

    private static string SnakeCase(string? name) => JsonNamingPolicy.SnakeCaseLower.ConvertName(name ?? "");
}
