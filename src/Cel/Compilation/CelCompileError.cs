using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Compilation;

/// <summary>Line and column count from 1 within the expression; the column counts code points.</summary>
internal sealed record CelCompileError(int Line, int Column, string Message)
{
    public static CelCompileError At(string source, int offset, string message)
    {
        var before = source.AsSpan(0, Math.Min(offset, source.Length));
        var column = CodePoints.Count(before[(before.LastIndexOf('\n') + 1)..]);
        return new CelCompileError(before.Count('\n') + 1, column + 1, message);
    }

    public override string ToString() => $"{Line}:{Column}: {Message}";
}
