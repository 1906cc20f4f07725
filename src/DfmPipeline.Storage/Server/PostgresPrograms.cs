using System.Diagnostics;

namespace DfmPipeline.Storage.Server;

/// <summary>Finds PostgreSQL's programs, which most systems keep off the PATH.</summary>
internal static class PostgresPrograms
{
    /// <summary>The full path of <c>psql</c>, <c>pg_dump</c>, <c>pg_ctl</c> or a sibling, of the newest version; null when absent.</summary>
    public static string? Find(string program, string? majorVersion = null) => Folders()
        .Select(folder => Resolve(Path.Combine(folder, program)))
        .FirstOrDefault(path => path is not null && (majorVersion is null || HasVersion(path, majorVersion)));

    /// <summary>As <see cref="Find"/>, but in a checkout it installs what is missing, and elsewhere it says how to.</summary>
    public static async Task<string> RequireAsync(string program, CancellationToken cancellation)
    {
        if (Find(program) is null && Environment.GetEnvironmentVariable("DFM_SETUP") is { Length: > 0 } setup)
        {
            using var install = Process.Start(setup, ["postgresql"]);
            await install.WaitForExitAsync(cancellation);
        }

        var command = OperatingSystem.IsMacOS() ? "brew install postgresql@17"
            : File.Exists("/usr/bin/dnf") ? "sudo dnf install postgresql-server"
            : "sudo apt-get install postgresql";
        return Find(program) ?? throw new FileNotFoundException(
            $"PostgreSQL's '{program}' was not found. Install it with '{command}', or set DFM_POSTGRES_BIN to its folder."
            + (program == "initdb" ? " With DFM_DATABASE set to a server, it is not needed." : ""));
    }

    // A link is followed to where the program's siblings are, unless it leads to a wrapper that goes by the link's name.
    private static string? Resolve(string path) => !File.Exists(path) ? null : File.ResolveLinkTarget(path, returnFinalTarget: true) switch
    {
        { Exists: false } => null,
        { } target when target.Name == Path.GetFileName(path) => target.FullName,
        _ => path,
    };

    private static IEnumerable<string> Folders()
    {
        if (Environment.GetEnvironmentVariable("DFM_POSTGRES_BIN") is { Length: > 0 } chosen)
        {
            return [Path.GetFullPath(chosen)];
        }

        var cache = Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is { Length: > 0 } set
            ? set
            : Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".cache");
        return
        [
            .. Versions("/usr/lib/postgresql", "*"),
            .. Versions("/usr", "pgsql-*"),
            .. Versions("/opt/homebrew/opt", "postgresql@*"),
            .. Versions("/usr/local/opt", "postgresql@*"),
            Path.Combine(cache, "dfm", "postgresql", "bin"),
            .. (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Where(Path.IsPathRooted),
        ];
    }

    private static IEnumerable<string> Versions(string parent, string pattern) => !Directory.Exists(parent) ? [] : Directory
        .GetDirectories(parent, pattern)
        .OrderByDescending(folder => int.TryParse(folder.AsSpan(folder.AsSpan().LastIndexOfAnyExceptInRange('0', '9') + 1), out var major) ? major : 0)
        .Select(folder => Path.Combine(folder, "bin"));

    // The answer reads "pg_ctl (PostgreSQL) 15.18 (Debian ...)".
    private static bool HasVersion(string path, string majorVersion)
    {
        using var process = Process.Start(new ProcessStartInfo(path, "--version") { RedirectStandardOutput = true })!;
        return process.StandardOutput.ReadToEnd().Contains($") {majorVersion}", StringComparison.Ordinal);
    }
}
