using System.Text.RegularExpressions;

namespace PolicyGate.Kubernetes.ImageNames;

/// <summary>An image name as container runtimes read it: <c>nginx</c> is <c>docker.io/library/nginx</c>.</summary>
internal sealed partial record ImageReference(string Repository, string? Tag, string? Digest)
{
    private const string Hub = "docker.io";
    private const int Longest = 600;

    public static ImageReference? Parse(string text)
    {
        if (text.Length > Longest)
            return null;
        var at = text.IndexOf('@');
        var (name, digest) = at < 0 ? (text, null) : (text[..at], text[(at + 1)..]);
        var colon = name.LastIndexOf(':');
        string? tag = null;
        if (colon > name.LastIndexOf('/'))
            (name, tag) = (name[..colon], name[(colon + 1)..]);

        if (tag is not null && !TagForm().IsMatch(tag) || digest is not null && !DigestForm().IsMatch(digest))
            return null;
        if (Split(name) is not var (registry, path))
            return null;
        return new(
            registry == Hub && !path.Contains('/') ? $"{Hub}/library/{path}" : $"{registry}/{path}",
            tag,
            digest
        );
    }

    /// <summary>What the repositories below a registry or folder start with, final slash included.</summary>
    public static string? Prefix(string folder) =>
        folder.Length <= Longest && Split(folder + "/x") is var (registry, path) ? $"{registry}/{path[..^1]}" : null;

    public override string ToString() =>
        Repository + (Tag is null ? "" : ":" + Tag) + (Digest is null ? "" : "@" + Digest);

    private static (string Registry, string Path)? Split(string name)
    {
        var slash = name.IndexOf('/');
        var first = slash < 0 ? "" : name[..slash];
        var isHost = first == "localhost" || first.ContainsAny('.', ':') || first.ContainsAnyInRange('A', 'Z');
        var (registry, path) = isHost ? (first.ToLowerInvariant(), name[(slash + 1)..]) : (Hub, name);
        if (isHost && !HostForm().IsMatch(first) || !PathForm().IsMatch(path))
            return null;

        // To a runtime, Docker.io is a host like any other, with no library folder.
        if (registry != first && isHost && registry is Hub or "index." + Hub)
            return null;
        return (registry == "index." + Hub ? Hub : registry, path);
    }

    [GeneratedRegex(@"^(?:[A-Za-z0-9][A-Za-z0-9.-]*|\[[0-9A-Fa-f:]+\])(?::[0-9]+)?\z")]
    private static partial Regex HostForm();

    [GeneratedRegex(@"^(?>[a-z0-9]+)(?:(?:[./]|__?|-+)(?>[a-z0-9]+))*\z")]
    private static partial Regex PathForm();

    [GeneratedRegex(@"^[A-Za-z0-9_][A-Za-z0-9_.-]{0,127}\z")]
    private static partial Regex TagForm();

    [GeneratedRegex(@"^(?:sha256:[0-9a-f]{64}|sha384:[0-9a-f]{96}|sha512:[0-9a-f]{128})\z")]
    private static partial Regex DigestForm();
}
