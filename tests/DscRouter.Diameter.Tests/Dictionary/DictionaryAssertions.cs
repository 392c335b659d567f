using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;

namespace DscRouter.Diameter.Tests.Dictionary;

/// <summary>Look-ups that must succeed, or must fail, as one expression.</summary>
internal static class DictionaryAssertions
{
    public static DiameterDictionary Compiled(this DictionaryExtension extension)
    {
        var problems = new Problems();
        var dictionary = DiameterDictionary.Compile(extension, problems);
        Assert.Equal("", string.Join('\n', problems.Kept.Select(problem => problem.Message)));
        return dictionary;
    }

    public static IReadOnlyList<Problem> Problems(this DictionaryExtension extension)
    {
        var problems = new Problems();
        DiameterDictionary.Compile(extension, problems);
        return problems.Kept;
    }

    public static string OnlyProblem(this DictionaryExtension extension) => Assert.Single(extension.Problems()).Message;

    public static AvpPath Path(this DiameterDictionary dictionary, string text)
    {
        Assert.True(dictionary.TryResolvePath(text, out var path, out var error), error);
        return path;
    }

    public static string Steps(this DiameterDictionary dictionary, string text) =>
        string.Join('/', dictionary.Path(text).Steps.Select(step => $"{step.Key}[{step.Instance}]"));

    public static string PathError(this DiameterDictionary dictionary, string text)
    {
        Assert.False(dictionary.TryResolvePath(text, out _, out var error));
        return error;
    }

    public static ApplicationDefinition Application(this DiameterDictionary dictionary, string text)
    {
        Assert.True(dictionary.TryResolveApplication(text, out var application, out var error), error);
        return application;
    }

    public static uint Command(this DiameterDictionary dictionary, string text)
    {
        Assert.True(dictionary.TryResolveCommand(text, out var code, out var error), error);
        return code;
    }

    public static uint Vendor(this DiameterDictionary dictionary, string text)
    {
        Assert.True(dictionary.TryResolveVendor(text, out var id, out var error), error);
        return id;
    }
}
