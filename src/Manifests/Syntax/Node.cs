using System.Buffers;
using System.Globalization;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Manifests.Syntax;

/// <summary>A value with the line it starts on. Aliases share nodes, so none changes once it is read.</summary>
internal abstract class Node(int line)
{
    /// <summary>Roughly what a node costs beyond its text.</summary>
    protected const int Overhead = 16;

    public int Line => line;

    /// <summary>Its approximate size in bytes with every alias expanded.</summary>
    public long Weight { get; protected set; } = Overhead;

    /// <summary>How many collections deep it goes.</summary>
    public int Height { get; protected set; }

    /// <param name="keepNulls">
    /// Null fields are otherwise left out.
    /// </param>
    public abstract JsonNode? ToJson(bool keepNulls = false);

    /// <summary>The same value as <see cref="ToJson"/> gives, with no tree in between.</summary>
    public JsonElement ToElement()
    {
        var text = new ArrayBufferWriter<byte>((int)(Weight + Weight / 4));
        using (var json = new Utf8JsonWriter(text, Json.Compact))
            WriteTo(json);
        return JsonDocument.Parse(text.WrittenMemory, Json.Reading).RootElement;
    }

    public abstract void WriteTo(Utf8JsonWriter json);

    /// <summary>The line of a field, or of the nearest thing around it that is in the file.</summary>
    public int LineOf(FieldPath path) => Find(path).Line;

    protected void Grow(Node child, int extra = 0) =>
        (Weight, Height) = (Weight + child.Weight + extra, Math.Max(Height, child.Height + 1));

    private (Node? Node, int Line) Find(FieldPath path)
    {
        if (path.Parent is null)
            return (this, line);
        return Find(path.Parent) switch
        {
            (Mapping map, _) when path.Name is { } name && map.Entries.TryGetValue(name, out var entry) => (
                entry.Value,
                entry.Line
            ),
            (Sequence list, _) when path.Name is null && path.Index < list.Items.Count => (
                list.Items[path.Index],
                list.Items[path.Index].Line
            ),
            (_, var nearest) => (null, nearest),
        };
    }
}

/// <summary>A string, long, double, bool or null.</summary>
internal sealed class Scalar : Node
{
    private const int Piece = 4096;

    public Scalar(int line, object? value)
        : base(line)
    {
        // JSON has one kind of number, and kubectl sends 5.0 as 5. It writes the fewest digits, and then zeros.
        Value =
            value is double real && double.IsInteger(real) && Math.Abs(real) < long.MaxValue
                ? long.Parse(
                    real.ToString(CultureInfo.InvariantCulture),
                    NumberStyles.Float,
                    CultureInfo.InvariantCulture
                )
                : value;
        Weight += (value as string)?.Length ?? 0;
    }

    public object? Value { get; }

    public override JsonNode? ToJson(bool keepNulls = false) =>
        Value switch
        {
            string text => text,
            long whole => whole,
            double real => real,
            bool flag => flag,
            _ => null,
        };

    public override void WriteTo(Utf8JsonWriter json)
    {
        if (Value is string text)
        {
            // For a whole text the writer would set aside many times its size.
            var rest = text.AsSpan();
            for (; rest.Length > Piece; rest = rest[Piece..])
                json.WriteStringValueSegment(rest[..Piece], isFinalSegment: false);
            json.WriteStringValueSegment(rest, isFinalSegment: true);
        }
        else if (ToJson() is { } other)
        {
            other.WriteTo(json);
        }
        else
        {
            json.WriteNullValue();
        }
    }
}

internal sealed class Sequence(int line) : Node(line)
{
    public List<Node> Items { get; } = [];

    public void Add(Node item)
    {
        Items.Add(item);
        Grow(item);
    }

    public override JsonNode ToJson(bool keepNulls = false) =>
        new JsonArray([.. Items.Select(item => item.ToJson(keepNulls))]);

    public override void WriteTo(Utf8JsonWriter json)
    {
        json.WriteStartArray();
        foreach (var item in Items)
            item.WriteTo(json);
        json.WriteEndArray();
    }
}

internal sealed class Mapping(int line) : Node(line)
{
    public OrderedDictionary<string, Entry> Entries { get; } = [];

    public Node? this[string name] => Entries.TryGetValue(name, out var entry) ? entry.Value : null;

    public string? Text(string name) => (this[name] as Scalar)?.Value as string;

    /// <summary>The last value of a key wins, as in kubectl.</summary>
    public void Set(string name, Entry entry)
    {
        Entries[name] = entry;
        Grow(entry.Value, name.Length + Overhead);
    }

    public override JsonNode ToJson(bool keepNulls = false)
    {
        var json = new JsonObject();
        foreach (var (name, entry) in Entries)
        {
            if (keepNulls || !entry.IsAbsent)
                json[name] = entry.Value.ToJson(keepNulls);
        }

        return json;
    }

    public override void WriteTo(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        foreach (var (name, entry) in Entries)
        {
            if (entry.IsAbsent)
                continue;
            json.WritePropertyName(name);
            entry.Value.WriteTo(json);
        }

        json.WriteEndObject();
    }
}

/// <summary>A mapping's value, with the line of its key.</summary>
internal readonly record struct Entry(Node Value, int Line)
{
    /// <summary>A null field is an absent one, as in the object that <c>kubectl apply</c> leads to.</summary>
    public bool IsAbsent => Value is Scalar { Value: null };
}

/// <summary>One document of a file.</summary>
/// <param name="Root">Its value.</param>
/// <param name="Repeat">The first key that is written twice in one mapping, if any.</param>
internal sealed record Document(Node Root, InputError? Repeat);
