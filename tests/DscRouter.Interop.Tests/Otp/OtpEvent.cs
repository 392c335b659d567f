namespace DscRouter.Interop.Tests.Otp;

/// <summary>One line of <c>s6a_peer</c>'s output: mostly a message, as OTP decoded it.</summary>
internal sealed record OtpEvent(string Line)
{
    public string Kind => Line.Split('\t')[0];

    /// <summary>The values of a field, joined by commas. Empty if there is none.</summary>
    public string this[string name] => string.Join(
        ',', Line.Split('\t').Select(field => field.Split('=', 2)).Where(field => field[0] == name).Select(field => field[1]));

    /// <summary>Asserts that OTP found no error in the message, and that it has these values.</summary>
    public void AssertValid(params (string Name, string Value)[] expected)
    {
        Assert.True(this["errors"] == "[]", $"OTP objects to: {Line}");
        Assert.Equal(expected, expected.Select(field => (field.Name, this[field.Name])));
    }
}
