using System.Text.RegularExpressions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Kustomize;

/// <summary>Finds a printed object's fields in its file, and in the patches that changed them.</summary>
internal sealed class PatchTrace(Manifest printed, Declaration declaration, PatchFiles patches)
{
    private Manifest Source => declaration.Source;

    public int LineOf(FieldPath? field) => Source.LineOf(field is null ? null : In(Source.Root, field));

    public Place? SetBy(FieldPath field)
    {
        // What is missing is blamed on whatever took it away, or else made the thing that lacks it.
        while (
            field.Parent is not null && printed.Root.At(field) is null && Source.Root.At(In(Source.Root, field)) is null
        )
        {
            field = field.Parent;
        }

        var (value, declared) = (printed.Root.At(field), Source.Root.At(In(Source.Root, field)));
        if (field.Parent is null)
            return null;
        var changed = Values.AreSame(value, declared)
            ? null
            : declaration
                .Layers.Select(layer => SetIn(layer, field, value, isNew: declared is null))
                .FirstOrDefault(found => found is not null);
        return changed?.Place ?? Source.SetBy?.Invoke(In(Source.Root, field));
    }

    /// <summary>Kustomize applies patches, then replicas, then images, and the last to fit wins.</summary>
    private Setting? SetIn(OverlayTree layer, FieldPath field, Node? value, bool isNew)
    {
        bool Fits(Setting set) =>
            value is null
                ? set.Node is Scalar { Value: null }
                : Values.AreSame(set.Node, value) || isNew && value is not Scalar && set.Exists;

        return layer.Overlay.List("images").LastOrDefault(each => field.Name == "image" && Gives(each, value))
            ?? layer
                .Overlay.List("replicas")
                .Where(each => field.Name == "replicas" && declaration.Names.Contains(each["name"].Text))
                .Select(each => each["count"])
                .LastOrDefault(Fits)
            ?? (
                from patch in patches.Of(layer)
                where Targets(patch.Target, patch.Document)
                from set in patch.Document.Node is Sequence
                    ? Operations(patch.Document, field)
                    : [Within(patch.Document, field.Steps())]
                where Fits(set)
                select set
            ).LastOrDefault();
    }

    private static bool Gives(Setting image, Node? value) =>
        value is Scalar { Value: string text }
        && (image["newName"].Text ?? image["name"].Text) is { } name
        && text.StartsWith(name, StringComparison.Ordinal)
        && text[name.Length..] is "" or [':' or '@', ..]
        && new[] { image["newTag"].Literal, image["digest"].Text }.All(part =>
            text.Contains(part ?? "", StringComparison.Ordinal)
        );

    /// <summary>Selectors are not looked at, since the patch must hold the very value anyway.</summary>
    private bool Targets(Setting target, Setting patch) =>
        target.Exists
            ? Matches(target["kind"].Text, [printed.Root.Text("kind")!])
                && Matches(target["name"].Text, declaration.Names)
            : patch["kind"].Text == printed.Root.Text("kind")
                && declaration.Names.Contains(patch["metadata"]["name"].Text);

    private static bool Matches(string? pattern, IEnumerable<string> names)
    {
        try
        {
            return pattern is null
                || names.Any(name => Regex.IsMatch(name, $"^(?:{pattern})$", default, TimeSpan.FromMilliseconds(100)));
        }
        catch (Exception error) when (error is ArgumentException or RegexMatchTimeoutException)
        {
            return false;
        }
    }

    /// <summary>What each operation of a JSON patch puts in a field.</summary>
    private IEnumerable<Setting> Operations(Setting patch, FieldPath field)
    {
        var steps = field.Steps();
        foreach (var operation in patch.Items)
        {
            var pointer = (operation["path"].Text ?? "").Split('/')[1..];
            var agrees = steps
                .Zip(pointer)
                .All(pair =>
                    pair.First.Name is { } name
                        ? name == pair.Second.Replace("~1", "/").Replace("~0", "~")
                        : pair.Second == "-" || pair.Second == $"{pair.First.Index}"
                );
            if (!agrees || pointer.Length == 0)
                continue;
            if (operation["op"].Text == "remove" && pointer.Length <= steps.Count)
            {
                yield return Setting.Of(null, operation.Place);
            }
            else if (pointer.Length <= steps.Count)
            {
                yield return Within(operation["value"], steps[pointer.Length..]);
            }
            else if (
                printed.Root.At(field) is Sequence list
                && list.Items.Exists(item => Values.AreSame(item, operation["value"].Node))
            )
            {
                yield return Setting.Of(list.ToJson(), operation["value"].Place);
            }
        }
    }

    private Setting Within(Setting patch, List<FieldPath> steps) =>
        steps.Aggregate(
            patch,
            (outer, step) =>
                outer.Node is Scalar { Value: null } ? outer
                : step.Name is { } name ? outer[name]
                : outer.Items.ElementAtOrDefault(IndexIn(outer.Node, step)) ?? outer[""]
        );

    /// <summary>The same field in another state of the object.</summary>
    private FieldPath In(Node other, FieldPath field) =>
        field.Parent is null ? field
        : In(other, field.Parent) is var parent && field.Name is { } name ? parent[name]
        : parent[IndexIn(other.At(parent), field)];

    /// <summary>Patches reorder lists, so a named item such as a container is found by its name.</summary>
    private int IndexIn(Node? list, FieldPath item) =>
        (printed.Root.At(item) as Mapping)?.Text("name") is { } name && list is Sequence others
            ? others.Items.TakeWhile(other => (other as Mapping)?.Text("name") != name).Count()
            : item.Index;
}
