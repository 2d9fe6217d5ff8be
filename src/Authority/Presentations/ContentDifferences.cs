using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Presentations;

/// <summary>Names the fields in which an object is not what a presentation approves. It quotes no value.</summary>
/// <param name="contentOf">An object's content, in the presentation's version.</param>
/// <param name="signs">Whether a digest is the signed one.</param>
/// <param name="signed">The hashes that the presentation carries, if any.</param>
internal sealed class ContentDifferences(
    Func<Workload, JsonObject> contentOf,
    Func<Digest, bool> signs,
    FieldHashes? signed
)
{
    private const string LastApplied = "kubectl.kubernetes.io/last-applied-configuration";
    private const int MostCarried = 400;
    private const int MostCompared = 20_000;

    private static readonly Kind Secret = Kind.Of("", "Secret");

    /// <summary>What a presentation carries for this content.</summary>
    public static FieldHashes HashesOf(Kind kind, JsonObject content) =>
        FieldHashes.Of(Masked(kind, content), MostCarried);

    /// <param name="forms">The object, and then the same without what an update carries over.</param>
    /// <param name="stored">Its earlier state.</param>
    /// <returns>A sentence without its full stop.</returns>
    public string Describe(List<Workload> forms, Workload? stored)
    {
        // The approved object itself may be at hand, and then even a missing field has a name.
        var approved = new[] { AsApplied(forms[0]), stored }
            .OfType<Workload>()
            .SelectMany(source => CarriedFields.AsFilesMayHave(source, source))
            .FirstOrDefault(source => signs(ObjectContent.DigestOf(contentOf(source))));
        List<string> Closest(Func<Workload, List<string>> compare) => forms.Select(compare).MinBy(each => each.Count)!;
        if (approved is not null && Closest(form => Between(approved, form)) is [_, ..] exact)
            return $"They differ in {Prose.List(exact)}";
        if (signed is not null && Closest(BesideHashes) is [_, ..] found)
            return $"They differ in {Prose.List(found)}";

        const string Again = "A new presentation would let the fields that differ be named";
        return signed is not null ? "The fields that differ could not be found"
            : stored is not null && Between(stored, forms[0]) is [_, ..] changed
                ? $"This request changes {Prose.List(changed)}. {Again}"
            : Again;
    }

    /// <summary>
    /// A short hash of one value would help to guess a weak password, so a Secret's values are left out.
    /// </summary>
    private static JsonElement Masked(Kind kind, JsonObject content)
    {
        if (kind != Secret || content["data"] is not JsonObject data)
            return content.ToElement();
        var copy = content.DeepClone();
        copy["data"] = new JsonObject(data.Select(entry => KeyValuePair.Create(entry.Key, (JsonNode?)"")));
        return copy.ToElement();
    }

    /// <summary>The file, as client-side apply records it.</summary>
    private static Workload? AsApplied(Workload workload) =>
        workload.Metadata.At("annotations").At(LastApplied) is { ValueKind: JsonValueKind.String } text
        && StrictJson.TryParse(text.Utf8Text().Span, out var file, out _)
            ? new(workload.Kind, file)
            : null;

    private List<string> Between(Workload one, Workload other)
    {
        static IEnumerable<FieldPath> Changed(JsonElement from, JsonElement to) =>
            FieldHashes.Of(from, MostCompared).Differences(to).Where(each => !each.Lacks).Select(each => each.Path);
        var (before, after) = (contentOf(one).ToElement(), contentOf(other).ToElement());
        return [.. Changed(before, after).Union(Changed(after, before)).Select(path => path.ToString())];
    }

    private List<string> BesideHashes(Workload workload) =>
        signed!
            .Differences(Masked(workload.Kind, contentOf(workload)))
            .ConvertAll(each =>
                !each.Lacks ? each.Path.ToString()
                : each.Path != FieldPath.Root ? $"{each.Path} (it lacks something)"
                : workload.Kind == Secret ? "a value in data, or a field that the object lacks"
                : "a top-level field that the object lacks"
            );
}
