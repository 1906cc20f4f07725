using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace DfmPipeline.Worker.Pages.Document;

/// <summary>Builds HTML from interpolated strings: the literal parts are markup, and every value is escaped.</summary>
internal sealed class Markup
{
    private readonly StringBuilder text = new();

    public Markup Add([InterpolatedStringHandlerArgument("")] Piece piece) => piece.Owner == this ? this : throw new ArgumentException("The piece was written elsewhere.", nameof(piece));

    /// <summary>For what the program itself has written, never for users' text.</summary>
    public Markup AddTrusted(string html)
    {
        text.Append(html);
        return this;
    }

    public override string ToString() => text.ToString();

    [InterpolatedStringHandler]
    internal readonly struct Piece
    {
        public Piece(int literalLength, int formattedCount, Markup owner) => (_, _, Owner) = (literalLength, formattedCount, owner);

        public Markup Owner { get; }

        public void AppendLiteral(string literal) => Owner.text.Append(literal);

        public void AppendFormatted<T>(T value) => Owner.text.Append(WebUtility.HtmlEncode(Convert.ToString(value, CultureInfo.InvariantCulture)));
    }
}
