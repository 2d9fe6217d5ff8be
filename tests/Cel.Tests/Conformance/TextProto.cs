using System.Text;
using System.Text.RegularExpressions;

namespace PolicyGate.Cel.Tests.Conformance;

/// <summary>
/// A field in protobuf's text format, read without a schema: a scalar's bytes, or a message's fields.
/// </summary>
internal sealed partial record TextProto(string Name, byte[] Bytes, List<TextProto> Fields)
{
    public string Text => Encoding.UTF8.GetString(Bytes);

    public TextProto? this[string name] => All(name).FirstOrDefault();

    public static TextProto Parse(string text)
    {
        var tokens = Token().Matches(text).Select(match => match.Value).Where(token => token[0] != '#');
        return new TextProto("", [], ReadFields(new Queue<string>(tokens.Append("}"))));
    }

    public IEnumerable<TextProto> All(string name) => Fields.Where(field => field.Name == name);

    public bool Mentions(string name) => Name == name || Fields.Any(field => field.Mentions(name));

    private static List<TextProto> ReadFields(Queue<string> tokens)
    {
        var fields = new List<TextProto>();
        while (tokens.Dequeue() is var name && name != "}")
        {
            var first = tokens.Dequeue();
            if (first == "{")
            {
                fields.Add(new TextProto(name, [], ReadFields(tokens)));
                continue;
            }

            var bytes = IsQuoted(first) ? Unquote(first) : Encoding.UTF8.GetBytes(first);
            while (IsQuoted(tokens.Peek()))
                bytes = [.. bytes, .. Unquote(tokens.Dequeue())];
            fields.Add(new TextProto(name, bytes, []));
        }

        return fields;
    }

    private static bool IsQuoted(string token) => token[0] is '"' or '\'';

    private static byte[] Unquote(string token) =>
        [.. Piece().Matches(token[1..^1]).SelectMany(piece => Unescape(piece.Value))];

    private static byte[] Unescape(string piece) =>
        piece switch
        {
            ['\\', 'x' or 'X', .. var hex] => [Convert.ToByte(hex, 16)],
            ['\\', 'u' or 'U', .. var hex] => Encoding.UTF8.GetBytes(char.ConvertFromUtf32(Convert.ToInt32(hex, 16))),
            ['\\', >= '0' and <= '7', ..] => [Convert.ToByte(piece[1..], 8)],
            ['\\', var c] => [(byte)("abfnrtv".IndexOf(c) is >= 0 and var known ? "\a\b\f\n\r\t\v"[known] : c)],
            _ => Encoding.UTF8.GetBytes(piece),
        };

    // Colons and commas carry no meaning, and match nothing.
    [GeneratedRegex("""#.*|"(\\.|[^"\\])*"|'(\\.|[^'\\])*'|[{}]|[^\s{}:,;#"']+""")]
    private static partial Regex Token();

    [GeneratedRegex(@"\\([xX][0-9a-fA-F]{1,2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[0-7]{1,3}|.)|[^\\]+")]
    private static partial Regex Piece();
}
