using System.Text.RegularExpressions;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Rendering;

/// <summary>How sure it is that a file holds manifests.</summary>
internal enum Expectation
{
    /// <summary>The user named it, so whatever is no object is an error.</summary>
    Named,

    /// <summary>
    /// A GitOps resource deploys its folder as it is. It may be another tool's, but cannot be a template.
    /// </summary>
    Deployed,

    /// <summary>A walk found it.</summary>
    Found,
}

/// <summary>A YAML or JSON file that nothing renders, and that may be another tool's.</summary>
internal sealed partial class PlainFile(string name, ReadOnlyMemory<byte> bytes)
{
    /// <summary>Of a Go, Jinja or ERB template.</summary>
    private const string Tag = @"(?>\{\{.{1,400}?\}\}|\{%.{1,400}?%\}|<%.{1,400}?%>)";

    /// <summary>
    /// Its objects, as they are asked for. What is wrong with it, or that it has none, is added to a list.
    /// </summary>
    public IEnumerable<Manifest> Objects(Expectation expectation, List<NotJudged> notJudged)
    {
        List<NotJudged> errors = [];
        var (isMeant, gaveAny) = (expectation == Expectation.Named, false);
        var documents = Survive(() => ManifestReader.Documents(name, bytes), errors, () => isMeant |= MentionsObject());
        foreach (var document in documents)
        {
            var isObject = expectation == Expectation.Named || IsMeantAsObject(document.Root);
            isMeant |= isObject;
            if (
                !isObject
                && document.Root is Mapping map
                && map.Text("kind") is not null
                && map.Text("apiVersion") is not null
            )
            {
                errors.Add(new(name, map.Line, Reasons.Error, "metadata.name: is required, as a string"));
                continue;
            }

            foreach (var manifest in Survive(() => ManifestReader.Objects(name, document), errors, () => { }))
            {
                gaveAny = true;
                yield return manifest;
            }
        }

        const string Unfilled = "is a template that no chart renders; check what is made of it";
        if (!isMeant || !gaveAny && errors.Count == 0)
            notJudged.Add(AsOtherTools());
        else if (errors.Count > 0 && expectation == Expectation.Found && IsTemplate())
            notJudged.Add(NotJudged.Warning(new(name, errors[0].Line), Reasons.Template, Unfilled));
        else
            notJudged.AddRange(errors);
    }

    private string Text
    {
        get
        {
            try
            {
                return Encoding.UTF8.GetString(TextEncoding.ToUtf8(name, bytes).Span);
            }
            catch (InputException)
            {
                return Encoding.Latin1.GetString(bytes.Span);
            }
        }
    }

    /// <summary>
    /// It takes two of an apiVersion, a kind and a name, since other tools use each of those words. Many of them have
    /// an apiVersion and a kind of their own, and no metadata.
    /// </summary>
    private static bool IsMeantAsObject(Node root)
    {
        if (root is not Mapping map)
            return root is Sequence { Items: [var first, ..] } && IsMeantAsObject(first);
        var (version, kind, metadata) = (map.Text("apiVersion"), map.Text("kind"), map["metadata"] as Mapping);
        var isNamed = metadata?["name"] is not null || metadata?["generateName"] is not null;
        return version is not null && kind is not null
            ? isNamed
                || map["items"] is Sequence
                || BuiltInKinds.IsBuiltIn(Kind.Of(Kind.GroupOf(version), kind))
                || metadata is not null && map["spec"] is not null
            : isNamed && (version is not null || kind is not null);
    }

    /// <summary>
    /// Many a manifest has braces in its strings, so they count only if the file can be read without them.
    /// </summary>
    private bool IsTemplate()
    {
        var filled = Placeholder().Replace(Directive().Replace(Text, ""), "x");
        List<NotJudged> errors = [];
        _ = new PlainFile(name, Encoding.UTF8.GetBytes(filled)).Objects(Expectation.Deployed, errors).ToList();
        return filled != Text && !errors.Exists(each => each.Reason == Reasons.Error);
    }

    /// <summary>For a file that cannot be parsed.</summary>
    private bool MentionsObject() =>
        ObjectKey().Matches(Text).Select(match => match.Groups["key"].Value).Distinct().Count() == 2;

    private NotJudged AsOtherTools() =>
        Path.GetFileName(name).Contains("values", StringComparison.OrdinalIgnoreCase)
            ? new(name, 0, FileRole.Values.Reason, FileRole.Values.Message)
            : new(name, 0, Reasons.OtherTool, "holds no Kubernetes object");

    /// <summary>Goes through some items until reading them fails.</summary>
    private static IEnumerable<T> Survive<T>(Func<IEnumerable<T>> open, List<NotJudged> errors, Action failed)
    {
        IEnumerator<T>? items = null;
        bool Next()
        {
            try
            {
                return (items ??= open().GetEnumerator()).MoveNext();
            }
            catch (InputException error)
            {
                errors.AddRange(NotJudged.Of(error));
                failed();
                return false;
            }
        }

        while (Next())
            yield return items!.Current;
    }

    [GeneratedRegex("""\b(?<key>apiVersion|kind)["']?[ \t]*:""")]
    private static partial Regex ObjectKey();

    [GeneratedRegex(Tag)]
    private static partial Regex Placeholder();

    /// <summary>A line of nothing else.</summary>
    [GeneratedRegex($@"^[ \t]*(({Tag})[ \t]*)+\r?$", RegexOptions.Multiline)]
    private static partial Regex Directive();
}
