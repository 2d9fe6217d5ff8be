using System.Buffers.Binary;
using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Authority.Presentations;

/// <summary>
/// Three bytes for each field of some content, hashed from its path and value. They tell where other content differs,
/// and decide nothing. The first byte of their encoding is the number of levels that they cover.
/// </summary>
internal sealed class FieldHashes(int levels, HashSet<int> hashes)
{
    private const int Size = 3;
    private const int MostLevels = 12;

    /// <summary>Covers as many whole levels as fit in a number of hashes.</summary>
    public static FieldHashes Of(JsonElement content, int most)
    {
        HashSet<int> hashes = [];
        List<Located> level = [new(content, FieldPath.Root)];
        var levels = 0;
        for (; levels < MostLevels; levels++)
        {
            level = [.. level.SelectMany(Children)];
            if (hashes.Count + level.Count > most)
                break;
            hashes.UnionWith(level.Select(HashOf));
        }

        return new(levels, hashes);
    }

    public static FieldHashes? Parse(string? text)
    {
        if (text is null || !Base64Url.IsValid(text, out var length) || length % Size != 1)
            return null;
        var bytes = Base64Url.DecodeFromChars(text);
        return new(Math.Min((int)bytes[0], MostLevels), [.. bytes[1..].Chunk(Size).Select(hash => Number(hash))]);
    }

    /// <summary>The places where other content differs. <c>Lacks</c> marks one that only lacks something.</summary>
    public List<(FieldPath Path, bool Lacks)> Differences(JsonElement other) =>
        levels == 0 ? [] : Within(new(other, FieldPath.Root), 0).Found;

    public override string ToString() =>
        Base64Url.EncodeToString([
            (byte)levels,
            .. hashes.Order().SelectMany(hash => new[] { (byte)(hash >> 16), (byte)(hash >> 8), (byte)hash }),
        ]);

    private static IEnumerable<Located> Children(Located field) =>
        field
            .Value.Members()
            .Select(member => new Located(member.Value, field.Path[member.Name]))
            .Concat(Located.Items(field.Value, field.Path));

    private static int HashOf(Located field) =>
        Number(SHA256.HashData([.. Encoding.UTF8.GetBytes($"{field.Path}\n"), .. CanonicalJson.Of(field.Value)]));

    private static int Number(ReadOnlySpan<byte> hash) =>
        hash[0] << 16 | BinaryPrimitives.ReadUInt16BigEndian(hash[1..]);

    /// <summary>For a field that differs. <c>Shares</c> is whether anything within it is the same.</summary>
    private (List<(FieldPath, bool)> Found, bool Shares) Within(Located field, int level)
    {
        var children = level < levels ? Children(field).ToList() : [];
        var differing = children.FindAll(child => !hashes.Contains(HashOf(child)));
        if (differing.Count == 0)
            return ([(field.Path, children.Count > 0)], children.Count > 0);
        var inner = differing.ConvertAll(child => Within(child, level + 1));
        var shares = differing.Count < children.Count || inner.Exists(each => each.Shares);

        // Something wholly new, such as an added container, is one difference.
        return !shares && children.Count > 1 && level > 0
            ? ([(field.Path, false)], false)
            : ([.. inner.SelectMany(each => each.Found)], shares);
    }
}
