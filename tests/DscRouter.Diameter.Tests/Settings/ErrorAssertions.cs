namespace DscRouter.Diameter.Tests.Settings;

internal static class ErrorAssertions
{
    /// <summary>Asserts that the errors are those written under their lines as <c>#! text</c>, which <c>#</c> continues.</summary>
    public static void AssertErrors(string yaml)
    {
        var expected = new List<string>();
        var lastSetting = 0;
        foreach (var (index, line) in yaml.Split('\n').Index())
        {
            if (line.TrimStart() is ['#', '!', ' ', .. var message])
            {
                expected.Add($"test.yaml:{lastSetting}: {message}");
            }
            else if (line.TrimStart() is ['#', ' ', .. var continuation])
            {
                expected[^1] += $" {continuation.TrimStart()}";
            }
            else
            {
                lastSetting = index + 1;
            }
        }

        var actual = TestConfiguration.Check(yaml).Errors.Select(error => error.ToString()).ToList();
        Assert.True(
            expected.SequenceEqual(actual),
            $"Missing:\n{string.Join('\n', expected.Except(actual))}\nUnexpected:\n{string.Join('\n', actual.Except(expected))}");
    }
}
