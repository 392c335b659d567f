using DscRouter.Api.Validation;

namespace DscRouter.Api.Tests;

public class DurationTextTests
{
    [Theory]
    [InlineData("500ms", 500, "500ms")]
    [InlineData("1.5s", 1500, "1500ms")]
    [InlineData(" 2 S ", 2000, "2s")]
    [InlineData("1m30s", 90_000, "90s")]
    [InlineData("120m", 7_200_000, "2h")]
    [InlineData("0s", 0, "0s")]
    public void A_duration_is_read_and_written_in_its_largest_whole_unit(string text, int milliseconds, string written)
    {
        Assert.True(DurationText.TryParse(text, out var duration));
        Assert.Equal(TimeSpan.FromMilliseconds(milliseconds), duration.ToTimeSpan());
        Assert.Equal(written, DurationText.Format(duration));
    }

    [Theory]
    [InlineData("")]
    [InlineData("5")]
    [InlineData("s")]
    [InlineData("-1s")]
    [InlineData("1,5s")]
    [InlineData("1..5s")]
    [InlineData("5 weeks")]
    [InlineData("999999999999999h")]
    [InlineData("99999999999999999999999999999999999s")]
    public void Anything_else_is_refused(string text) => Assert.False(DurationText.TryParse(text, out _));
}
