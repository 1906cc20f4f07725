using System.Diagnostics;
using System.Globalization;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using DfmPipeline.Core;
using Microsoft.Win32.SafeHandles;
using Npgsql;

namespace DfmPipeline.Storage.Server;

/// <summary>
/// A PostgreSQL server that keeps everything in one folder and listens only on a socket there. Any number of processes
/// may share it. It stops itself <see cref="IdleSeconds"/> after the last of them has ended or disposed of it.
/// </summary>
internal sealed class PrivateServer(string folder) : IDisposable
{
    public const string Superuser = "postgres";
    public const string Owner = "dfm";
    public const string Database = "dfm";

    private const int LongestSocketFolder = 88;
    private const int StartAttempts = 10;
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    private FileStream? inUse;
    private SafeFileHandle? openData;

    public int IdleSeconds { get; init; }

    /// <summary>Off only for data that may be lost with the machine.</summary>
    public bool Durable { get; init; } = true;

    private string Data => Path.Combine(folder, "data");

    /// <summary>A socket's path is limited to about 100 bytes, and clients split a host at commas and colons.</summary>
    private string Host
    {
        get
        {
            if (Encoding.UTF8.GetByteCount(Data) <= LongestSocketFolder && !Data.AsSpan().ContainsAny(",:"))
            {
                return Data;
            }

            if (!OperatingSystem.IsLinux())
            {
                throw new InputException($"{folder} cannot hold a socket. Set DFM_HOME to a shorter path, without commas or colons.");
            }

            openData ??= new SafeFileHandle(Open(Encoding.UTF8.GetBytes(Data + '\0'), 0), ownsHandle: true);
            return $"/proc/{Environment.ProcessId}/fd/{openData.DangerousGetHandle()}";
        }
    }

    public string ConnectionString(string user, string database) =>
        new NpgsqlConnectionStringBuilder { Host = Host, Port = NpgsqlConnection.DefaultPort, Username = user, Database = database, SslMode = SslMode.Disable }.ConnectionString;

    /// <summary>Returns once the server takes connections, having created and started it if need be.</summary>
    public async Task StartAsync(Action<string> say, CancellationToken cancellation)
    {
        CreateFolder();
        inUse ??= await LockAsync("in-use", FileShare.Read, cancellation);
        if (IsReady())
        {
            return;
        }

        await using var starting = await LockAsync("starting", FileShare.None, cancellation);
        if (!Directory.Exists(Data))
        {
            var initdb = await PostgresPrograms.RequireAsync("initdb", cancellation);
            say($"Creating a private PostgreSQL database in {folder} (DFM_DATABASE is not set).");
            await RunAsync("create", initdb, cancellation);
        }

        for (var attempt = 1; !IsReady(); attempt++)
        {
            try
            {
                await RunAsync("start", await ControlAsync(cancellation), cancellation);
            }
            catch (InvalidOperationException) when (attempt < StartAttempts)
            {
                // A server that a killed process left half started, or one still shutting down, holds the folder for a moment.
                await Task.Delay(Pause * attempt, cancellation);
            }
        }
    }

    /// <param name="crash">Without a checkpoint, so that the next start has to recover.</param>
    public async Task StopAsync(bool crash = false)
    {
        if (File.Exists(Path.Combine(Data, "postmaster.pid")))
        {
            await RunAsync("stop", await ControlAsync(CancellationToken.None), CancellationToken.None, crash ? "immediate" : "fast");
        }
    }

    public bool IsReady()
    {
        try
        {
            // The eighth line is the server's state. The file outlives a crash, so the socket must answer too.
            if (File.ReadAllLines(Path.Combine(Data, "postmaster.pid")).ElementAtOrDefault(7)?.Trim() != "ready")
            {
                return false;
            }

            using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
            socket.Connect(new UnixDomainSocketEndPoint($"{Host}/.s.PGSQL.{NpgsqlConnection.DefaultPort}"));
            return true;
        }
        catch (Exception fault) when (fault is IOException or SocketException)
        {
            return false;
        }
    }

    public void Dispose()
    {
        inUse?.Dispose();
        openData?.Dispose();
    }

    [DllImport("libc", EntryPoint = "open")]
    private static extern int Open(byte[] path, int flags);

    private void CreateFolder()
    {
        if (OperatingSystem.IsWindows())
        {
            throw new InputException("the private database needs Linux or macOS. Set DFM_DATABASE to a PostgreSQL server.");
        }

        try
        {
            Directory.CreateDirectory(folder, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
            File.SetLastWriteTimeUtc(folder, DateTime.UtcNow);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"the private database cannot be kept in {folder}, which this user cannot write to. Set DFM_HOME to another folder, or DFM_DATABASE to a server.", fault);
        }
    }

    // .NET locks an open file with flock, and reports a lock held elsewhere by its errno, EWOULDBLOCK.
    private async Task<FileStream> LockAsync(string name, FileShare share, CancellationToken cancellation)
    {
        while (true)
        {
            try
            {
                return new FileStream(Path.Combine(folder, name), FileMode.OpenOrCreate, FileAccess.Read, share);
            }
            catch (IOException busy) when (busy.HResult == (OperatingSystem.IsLinux() ? 11 : 35))
            {
                await Task.Delay(Pause, cancellation);
            }
        }
    }

    private async Task<string> ControlAsync(CancellationToken cancellation)
    {
        await PostgresPrograms.RequireAsync("pg_ctl", cancellation);
        var version = (await File.ReadAllTextAsync(Path.Combine(Data, "PG_VERSION"), cancellation)).Trim();
        return PostgresPrograms.Find("pg_ctl", version) ?? throw new FileNotFoundException(
            $"the data in {Data} need PostgreSQL {version}, which was not found. Install that version, or set DFM_POSTGRES_BIN to its folder.");
    }

    private async Task RunAsync(string action, string program, CancellationToken cancellation, string stopMode = "")
    {
        using var script = new StreamReader(typeof(PrivateServer).Assembly.GetManifestResourceStream("cluster.sh")!);
        var start = new ProcessStartInfo("/bin/sh", ["-c", await script.ReadToEndAsync(cancellation)]) { RedirectStandardError = true, RedirectStandardOutput = true };

        // The server outlives this process, and must inherit neither its secrets nor its PG* settings.
        start.Environment.Clear();
        start.Environment["PATH"] = $"{Environment.GetEnvironmentVariable("PATH")}:/usr/bin:/bin";
        start.Environment["LD_LIBRARY_PATH"] = Environment.GetEnvironmentVariable("LD_LIBRARY_PATH");
        start.Environment["LC_ALL"] = "C";
        start.Environment["ACTION"] = action;
        start.Environment["FOLDER"] = folder;
        start.Environment["BIN"] = Path.GetDirectoryName(program);
        start.Environment["DURABLE"] = Durable ? "on" : "off";
        start.Environment["IDLE_SECONDS"] = IdleSeconds.ToString(CultureInfo.InvariantCulture);
        start.Environment["STOP_MODE"] = stopMode;
        using var process = Process.Start(start)!;
        var errors = await process.StandardError.ReadToEndAsync(cancellation);
        await process.WaitForExitAsync(cancellation);
        if (process.ExitCode != 0)
        {
            throw new InvalidOperationException($"could not {action} the private database in {folder}: {errors.Trim().ReplaceLineEndings(" ")}");
        }
    }
}
