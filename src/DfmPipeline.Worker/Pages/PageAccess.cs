using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using DfmPipeline.Core;

namespace DfmPipeline.Worker.Pages;

/// <summary>Whether the pages are served, and to whom. Only a hash of the token is kept.</summary>
internal sealed class PageAccess
{
    private const string TokenName = "DFM_PAGES_TOKEN";
    private const string FileName = "DFM_PAGES_TOKEN_FILE";
    private readonly byte[]? tokenHash;

    private PageAccess(bool isOn, string? token) => (IsOn, tokenHash) = (isOn, token is null ? null : SHA256.HashData(Encoding.UTF8.GetBytes(token)));

    public bool IsOn { get; }

    /// <exception cref="InputException">A setting is faulty. An empty token is, so that a secret gone missing does not open the pages.</exception>
    public static PageAccess From(Func<string, string?> environment) => environment("DFM_PAGES")?.Trim().ToLowerInvariant() switch
    {
        "off" => new PageAccess(false, null),
        null or "" or "on" => new PageAccess(true, Token(environment(TokenName), environment(FileName))),
        _ => throw new InputException("DFM_PAGES must be on or off."),
    };

    /// <summary>Takes the token as a bearer token, or as the password of any user, which is what a browser asks for.</summary>
    public bool Allows(string? authorization) => tokenHash is null || (Offered(authorization) is { } offered && CryptographicOperations.FixedTimeEquals(SHA256.HashData(offered), tokenHash));

    private static string? Token(string? text, string? file) => (text, file) switch
    {
        ({ Length: > 0 }, { Length: > 0 }) => throw new InputException($"{TokenName} and {FileName} are both set. Keep one of them."),
        (_, { Length: > 0 }) => Read(file).Trim() is { Length: > 0 } token ? token : throw new InputException($"the file that {FileName} names is empty."),
        (null, null) => null,
        _ => text?.Trim() is { Length: > 0 } token ? token : throw new InputException($"{(text is null ? FileName : TokenName)} is set but empty. Give it a value, or unset it to serve the pages to all."),
    };

    private static string Read(string file)
    {
        try
        {
            return File.ReadAllText(file);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // The path is left out: it may be the token itself, put in the wrong variable.
            throw new InputException($"the file that {FileName} names {(fault is FileNotFoundException or DirectoryNotFoundException ? "does not exist" : "cannot be read")}.");
        }
    }

    private static byte[]? Offered(string? authorization)
    {
        if (!AuthenticationHeaderValue.TryParse(authorization, out var header) || header.Parameter is not { } parameter)
        {
            return null;
        }

        var pair = new byte[parameter.Length];
        return header.Scheme.ToLowerInvariant() switch
        {
            "bearer" => Encoding.UTF8.GetBytes(parameter),
            "basic" when Convert.TryFromBase64String(parameter, pair, out var length) && Array.IndexOf(pair, (byte)':', 0, length) is >= 0 and var colon => pair[(colon + 1)..length],
            _ => null,
        };
    }
}
