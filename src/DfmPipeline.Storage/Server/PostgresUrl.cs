using DfmPipeline.Core;
using Npgsql;

namespace DfmPipeline.Storage.Server;

/// <summary>Reads libpq's <c>postgres://user:password@host:port,host:port/database?name=value</c>, which <see cref="Uri"/> cannot hold.</summary>
internal static class PostgresUrl
{
    private static readonly Dictionary<string, string> Parameters = new(StringComparer.OrdinalIgnoreCase)
    {
        ["host"] = "Host",
        ["port"] = "Port",
        ["dbname"] = "Database",
        ["user"] = "Username",
        ["password"] = "Password",
        ["passfile"] = "Passfile",
        ["sslmode"] = "SSL Mode",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["sslpassword"] = "SSL Password",
        ["sslrootcert"] = "Root Certificate",
        ["sslnegotiation"] = "SSL Negotiation",
        ["gssencmode"] = "GSS Encryption Mode",
        ["channel_binding"] = "Channel Binding",
        ["connect_timeout"] = "Timeout",
        ["application_name"] = "Application Name",
        ["options"] = "Options",
        ["target_session_attrs"] = "Target Session Attributes",
    };

    public static bool IsUrl(string text) =>
        text.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase) || text.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase);

    public static NpgsqlConnectionStringBuilder Parse(string url, string origin)
    {
        var (location, query) = Cut(Cut(url, "://").After, "?");
        var (authority, database) = Cut(location, "/");
        if (database.Contains('@', StringComparison.Ordinal))
        {
            throw Unescaped(origin);
        }

        var at = authority.LastIndexOf('@');
        var (user, password) = Cut(authority[..Math.Max(at, 0)], ":");
        var address = new NpgsqlConnectionStringBuilder { Username = Decode(user), Password = Decode(password), Database = Decode(database) };
        var hosts = authority[(at + 1)..].Split(',').Select(host => HostAndPort(host, origin)).ToList();
        if (hosts is [var only])
        {
            address.Host = Decode(only.Host.Trim('[', ']'));
            address.Port = only.Port;
        }
        else
        {
            address.Host = string.Join(',', hosts.Select(host => $"{Decode(host.Host)}:{host.Port}"));
        }

        foreach (var pair in query.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            var (name, value) = Cut(pair, "=");
            if (!Parameters.TryGetValue(name, out var key))
            {
                throw new InputException($"{origin} has an unknown parameter after '?'. The known ones are {string.Join(", ", Parameters.Keys)}.");
            }

            address[key] = key == "SSL Mode" ? value.Replace("-", "", StringComparison.Ordinal) : Decode(value);
        }

        return address;
    }

    private static (string Host, int Port) HostAndPort(string text, string origin)
    {
        var colon = text.LastIndexOf(':');
        return colon <= text.LastIndexOf(']') ? (text, NpgsqlConnection.DefaultPort)
            : ushort.TryParse(text.AsSpan(colon + 1), out var port) && port > 0 ? (text[..colon], port)
            : throw Unescaped(origin);
    }

    private static InputException Unescaped(string origin) =>
        new($"{origin} is not a valid URL. Its port must be a number, and a password must write '/' as %2F, '?' as %3F and '%' as %25.");

    private static string? Decode(string text) => text.Length == 0 ? null : Uri.UnescapeDataString(text);

    private static (string Before, string After) Cut(string text, string separator) =>
        text.Split(separator, 2) is [var before, var after] ? (before, after) : (text, "");
}
