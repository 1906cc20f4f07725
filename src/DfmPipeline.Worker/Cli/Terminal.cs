using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace DfmPipeline.Worker.Cli;

/// <summary>Results go to <see cref="Out"/>; logs, warnings and progress go to <see cref="Error"/>.</summary>
/// <param name="interactive">Whether a person is watching standard error, so that a progress bar can redraw itself.</param>
internal sealed class Terminal(TextWriter output, TextWriter error, bool interactive = false)
{
    /// <summary>Buffered: a command that keeps running calls <see cref="Flush"/>.</summary>
    public TextWriter Out => output;

    public TextWriter Error => error;

    public static Terminal OfProcess() => new(
        TextWriter.Synchronized(new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false), 1 << 16)),
        TextWriter.Synchronized(new StreamWriter(Console.OpenStandardError(), new UTF8Encoding(false)) { AutoFlush = true }),
        !Console.IsErrorRedirected);

    /// <summary>Users' text with control characters made visible, so that it cannot forge a line or drive the terminal.</summary>
    public static string Printable(string text) =>
        text.Any(char.IsControl) ? string.Concat(text.Select(c => char.IsControl(c) ? $"\\x{(int)c:x2}" : c.ToString())) : text;

    public void Line(string text = "") => output.WriteLine(Printable(text));

    public void Note(string text) => error.WriteLine(Printable(text));

    public void Warn(string text) => Note($"warning: {text}");

    public void Fail(string text) => Note($"error: {text}");

    public void Json(JsonNode document)
    {
        var buffer = new MemoryStream();
        using (var writer = new Utf8JsonWriter(buffer, new JsonWriterOptions { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            document.WriteTo(writer);
        }

        output.WriteLine(Encoding.UTF8.GetString(buffer.GetBuffer(), 0, (int)buffer.Length));
    }

    public ProgressBar Progress(string label) => new(label, error, interactive, TimeProvider.System);

    public void Flush() => output.Flush();
}
