using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Ledger.Events;

/// <summary>An update's <c>changes</c>: the paths that differ, with values for images and replicas alone.</summary>
internal sealed class ObjectChanges
{
    public const int Most = 50;

    private const int Deepest = 16;
    private const int LongestPath = 256;

    private static readonly FieldPath Metadata = FieldPath.Of("metadata");

    private readonly CanonicalWriter _json = new(256);
    private readonly Request _request;
    private readonly bool _isSecret;
    private int _count;

    private ObjectChanges(Request request, bool isSecret) => (_request, _isSecret) = (request, isSecret);

    /// <returns>A canonical list, or no bytes if nothing changes, and whether there was more to list.</returns>
    public static (ReadOnlyMemory<byte> Json, bool Truncated) Of(Request request, bool isSecret)
    {
        var (changes, old, @new) = (new ObjectChanges(request, isSecret), request.OldObject, request.Object);
        if (old.ValueKind != JsonValueKind.Object || @new.ValueKind != JsonValueKind.Object)
            return default;

        // Metadata comes last, so that labels cannot crowd out what runs.
        changes._json.List();
        changes.CompareFields(FieldPath.Root, old, @new, 0);
        changes.Compare(Metadata, Metadata.In(old), Metadata.In(@new), 1);
        return changes._count == 0 ? default : (changes._json.EndList().Written, changes._count > Most);
    }

    private static bool IsSkipped(FieldPath parent, string name) =>
        parent == FieldPath.Root
            ? name is "apiVersion" or "kind" or "metadata" or "status"
            : parent == Metadata
                && name
                    is "creationTimestamp"
                        or "generation"
                        or "managedFields"
                        or "resourceVersion"
                        or "selfLink"
                        or "uid";

    private void Compare(FieldPath path, JsonElement old, JsonElement @new, int depth)
    {
        if (_count > Most || !old.Exists() && !@new.Exists())
            return;
        if (old.ValueKind != @new.ValueKind)
        {
            Write(path, old, @new);
            return;
        }

        if (old.Raw().SequenceEqual(@new.Raw()))
            return;

        // Even the names of a Secret's keys stay out of the ledger.
        var opens = depth < Deepest && !(_isSecret && depth == 1 && path != Metadata);
        if (opens && old.ValueKind == JsonValueKind.Object)
            CompareFields(path, old, @new, depth);
        else if (opens && old.ValueKind == JsonValueKind.Array)
            CompareItems(path, [.. old.Items()], [.. @new.Items()], depth);
        else if (!JsonElement.DeepEquals(old, @new))
            Write(path, old, @new);
    }

    private void CompareFields(FieldPath path, JsonElement old, JsonElement @new, int depth)
    {
        OrderedDictionary<string, (JsonElement Old, JsonElement New)> fields = [];
        foreach (var field in old.EnumerateObject())
            fields[field.Name] = (field.Value, default);
        foreach (var field in @new.EnumerateObject())
            fields[field.Name] = (fields.GetValueOrDefault(field.Name).Old, field.Value);
        foreach (var (name, values) in fields)
        {
            if (!IsSkipped(path, name))
                Compare(path[name], values.Old, values.New, depth + 1);
        }
    }

    private void CompareItems(FieldPath path, JsonElement[] old, JsonElement[] @new, int depth)
    {
        for (var i = 0; i < Math.Max(old.Length, @new.Length); i++)
            Compare(path[i], old.ElementAtOrDefault(i), @new.ElementAtOrDefault(i), depth + 1);
    }

    private void Write(FieldPath path, JsonElement old, JsonElement @new)
    {
        if (++_count > Most)
            return;
        var operation = (old.Exists(), @new.Exists(), path.Name) switch
        {
            (true, true, _) => "replace",
            (true, _, null) => "remove",
            (true, _, _) => "unset",
            (_, _, null) => "add",
            _ => "set",
        };
        _json.Object();
        WriteValue("after"u8, path, @new);
        WriteValue("before"u8, path, old);
        _json
            .Name("op"u8)
            .Text(operation)
            .Name("path"u8)
            .Text(path.ToString() is { Length: > 0 } text ? Prose.Cut(text, LongestPath) : ".")
            .Name("valueClass"u8)
            .Text("user-input")
            .EndObject();
    }

    private void WriteValue(ReadOnlySpan<byte> name, FieldPath path, JsonElement value)
    {
        if (_isSecret)
            return;
        var replicas = _request.SubResource == "scale" ? Scaling.Replicas : _request.Workload.ReplicasPath;
        if (path == replicas && value.Whole() is { } count)
            _json.Name(name).Number(count);
        else if (_request.Workload.Images.Concat(_request.OldWorkload.Images).Any(image => image.Path == path))
            _json.Optional(name, Receipt.Cut(value.Text()));
    }
}
