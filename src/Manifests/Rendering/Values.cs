using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Rendering;

/// <summary>Looks into the values of documents.</summary>
internal static class Values
{
    /// <summary>What stands at a path. Null if nothing does, or a null.</summary>
    public static Node? At(this Node root, FieldPath path) =>
        (path.Parent is null ? root : root.At(path.Parent)) switch
        {
            var node when path.Parent is null => node,
            Mapping map when path.Name is { } name => map[name],
            Sequence list when path.Name is null => list.Items.ElementAtOrDefault(path.Index),
            _ => null,
        }
            is { } found
                and not Scalar { Value: null }
            ? found
            : null;

    /// <summary>The path and each one above it, outermost first and without the root.</summary>
    public static List<FieldPath> Steps(this FieldPath path) =>
        path.Parent is null ? [] : [.. path.Parent.Steps(), path];

    public static bool AreSame(Node? left, Node? right) => JsonNode.DeepEquals(left?.ToJson(), right?.ToJson());
}
