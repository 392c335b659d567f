using System.CommandLine;
using System.Text.Json;
using Google.Protobuf;

namespace DscRouter.Output;

/// <summary>Results for scripts: one JSON value on one line.</summary>
internal static class JsonOutput
{
    public static readonly Option<bool> Option = new("--json") { Description = "Print the result as JSON." };

    // A script can then rely on every key, such as "changed": false or "alarms": [].
    private static readonly JsonFormatter WithDefaults = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    public static void Print(IMessage result) => Print(result, WithDefaults);

    /// <summary>Prints a part of the configuration, which has only the keys that are set.</summary>
    public static void PrintModel(IMessage model) => Print(model, JsonFormatter.Default);

    /// <summary>Prints a result that is worked out offline, and so is no message of the API.</summary>
    public static void PrintReport<T>(T report) => Terminal.Results.WriteLine(JsonSerializer.Serialize(report, JsonSerializerOptions.Web));

    private static void Print(IMessage message, JsonFormatter formatter)
    {
        formatter.Format(message, Terminal.Results);
        Terminal.Line();
    }
}
