using DscRouter.Api.Validation;

namespace DscRouter.Api.Tests;

public class WordingTests
{
    [Theory]
    [InlineData("hss-pol", " Did you mean \"hss-pool\"?")]
    [InlineData("BY-IMSI", " Did you mean \"by-imsi\"?")]
    [InlineData("charging", "")]
    public void Only_a_close_name_is_suggested(string name, string expected) =>
        Assert.Equal(expected, Suggestion.For(name, ["by-imsi", "hss-pool", "hss"]));

    [Fact]
    public void Quoted_text_cannot_break_a_line_or_steer_a_terminal() =>
        Assert.Equal("\"a\\u000ab\\u001b[2J\\\"\\u202e\"", "a\nb\u001b[2J\"\u202e".Quoted());

    [Fact]
    public void Long_text_is_cut() => Assert.Equal($"\"{new string('x', 300)}...\"", new string('x', 100_000).Quoted());
}
