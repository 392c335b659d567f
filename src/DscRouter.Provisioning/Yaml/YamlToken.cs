namespace DscRouter.Provisioning.Yaml;

internal enum TokenKind : byte
{
    Scalar,

    /// <summary>Nothing at all, or a plain <c>null</c> or <c>~</c>.</summary>
    Empty,

    /// <summary>A value that cannot be used whatever its field. The text says why, in words that follow its name.</summary>
    Refused,
    Alias,
    Mapping,
    List,

    /// <summary>Closes the innermost mapping or list.</summary>
    End,
}

/// <summary>One step through a document: a single value, or the start or end of a collection.</summary>
internal readonly record struct YamlToken(TokenKind Kind, int Line, string Text = "", bool IsPlain = false)
{
    /// <summary>How the token changes the depth of nesting.</summary>
    public int Nesting => Kind switch
    {
        TokenKind.Mapping or TokenKind.List => 1,
        TokenKind.End => -1,
        _ => 0,
    };

    public static YamlToken Refusal(int line, string reason) => new(TokenKind.Refused, line, reason);
}
