using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Webhook.Files;

/// <summary>
/// One file for each bundle in force, so that reverting a policy file and restarting undoes no revocation.
/// </summary>
internal sealed class FileBundleStore(string folder)
{
    private const string Prefix = "policygate-bundle-v1-";
    private const string Suffix = ".json";

    private HashSet<string> _paths = [];

    /// <summary>Throws for a file that cannot be read, since deciding without it would allow too much.</summary>
    public List<AcceptedBundle> Read()
    {
        _paths = Directory.Exists(folder)
            ? [.. InputFiles.Guard(folder, () => Directory.GetFiles(folder, $"{Prefix}*{Suffix}"))]
            : [];
        return
        [
            .. _paths.Select(path =>
                StrictJson.TryParse(InputFiles.Guard(path, () => File.ReadAllBytes(path)), out var record, out _)
                && BundleArchive.BundleOf(record) is { } bundle
                    ? bundle
                    : throw new InputException(
                        path,
                        0,
                        "is not a stored bundle; restore it, or delete it to forget its revocations"
                    )
            ),
        ];
    }

    /// <summary>Removes only what this process has held, because another may know a newer bundle.</summary>
    public void Replace(IEnumerable<AcceptedBundle> bundles)
    {
        var wanted = bundles.ToDictionary(bundle => Path.Combine(folder, Prefix + bundle.Content.Digest.Hex + Suffix));
        foreach (var (path, bundle) in wanted.Where(each => !File.Exists(each.Key)))
            AtomicFile.Write(path, BundleArchive.RecordOf(bundle).ToText());
        foreach (var path in _paths.Except(wanted.Keys))
        {
            InputFiles.Guard(
                path,
                () =>
                {
                    File.Delete(path);
                    return true;
                }
            );
        }

        _paths = [.. wanted.Keys];
    }
}
