using System.Text;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Cli.Stores;

/// <summary>Text in any encoding that a manifest may have.</summary>
internal static class TextFile
{
    public static string Read(string path, Stream? standardInput = null) =>
        Decode(path, InputFiles.Read(path, standardInput));

    public static string Decode(string path, ReadOnlyMemory<byte> bytes) =>
        Encoding.UTF8.GetString(TextEncoding.ToUtf8(path, bytes).Span);
}
