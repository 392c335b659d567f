using System.Text.Json.Nodes;
using DscRouter.Telemetry.Logging;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace DscRouter.Telemetry.Tests;

public class LineFormatterTests
{
    [Theory]
    [InlineData(LogLevel.Debug, "2026-01-31T12:00:05.042Z debug   hello\n")]
    [InlineData(LogLevel.Information, "2026-01-31T12:00:05.042Z info    hello\n")]
    [InlineData(LogLevel.Warning, "2026-01-31T12:00:05.042Z warning hello\n")]
    [InlineData(LogLevel.Error, "2026-01-31T12:00:05.042Z error   hello\n")]
    public void Text_has_the_time_the_level_and_the_sentence(LogLevel level, string expected) =>
        Assert.Equal(expected, Write(LogFormat.Text, "hello", level: level));

    [Fact]
    public void Text_stays_on_one_line_and_cannot_steer_a_terminal() => Assert.Equal(
        "2026-01-31T12:00:05.042Z warning a  b [2J c d e System.IO.IOException: f g\n",
        Write(LogFormat.Text, "a\r\nb\e[2J\u0085c\u2028d\u2029e", exception: new IOException("f\ng")));

    [Fact]
    public void Json_is_flat_with_snake_case_fields_and_numbers_as_numbers() => Assert.Equal(
        """{"time":"2026-01-31T12:00:05.042Z","level":"warning","event":"peer_lost","message":"lost","peer_name":"hss1","count":3,"""
        + "\"seconds\":2.5,\"absent\":null}\n",
        Write(LogFormat.Json, "lost", [new("PeerName", "hss1"), new("Count", 3), new("Seconds", 2.5), new("Absent", null),
            new("{OriginalFormat}", "lost {PeerName}")]));

    [Fact]
    public void A_value_cannot_replace_a_fixed_field_or_start_a_line()
    {
        const string Forgery = "\"}\n{\"level\":\"error\"";
        var line = Write(LogFormat.Json, Forgery, [new("Level", "error"), new("Product", Forgery)]);
        var fields = JsonNode.Parse(line);
        Assert.Equal(line.Length - 1, line.IndexOf('\n'));
        Assert.Equal(("warning", Forgery, Forgery), ((string)fields["level"], (string)fields["message"], (string)fields["product"]));
    }

    [Fact]
    public void Text_that_was_cut_inside_a_character_is_still_valid_json() =>
        Assert.Equal("a\ufffd", (string)JsonNode.Parse(Write(LogFormat.Json, "a\ud83d"))["message"]);

    [Theory]
    [InlineData(double.NaN, "\"NaN\"")]
    [InlineData(double.PositiveInfinity, "\"Infinity\"")]
    [InlineData(1e300, "1E+300")]
    public void No_number_makes_logging_throw(double value, string expected) =>
        Assert.EndsWith($"\"rate\":{expected}}}\n", Write(LogFormat.Json, "", [new("Rate", value)]), StringComparison.Ordinal);

    private static string Write(
        LogFormat format,
        string message,
        KeyValuePair<string, object>[] values = null,
        LogLevel level = LogLevel.Warning,
        Exception exception = null)
    {
        var time = new FakeTimeProvider(new DateTimeOffset(2026, 1, 31, 12, 0, 5, 42, TimeSpan.Zero));
        var entry = new LogEntry<object>(level, "category", new EventId(1, "PeerLost"), values, exception, (_, _) => message);
        using var text = new StringWriter { NewLine = "\n" };
        new LineFormatter(format, time).Write(entry, null, text);
        return text.ToString();
    }
}
