using PolicyGate.Manifests.GitOps;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Repositories;

/// <summary>
/// A first look at the GitOps resources as they are written. What they point at is rendered on its own only if they
/// turn out not to deploy it, which saves a rendering and decides no verdict.
/// </summary>
internal sealed class ExpectedPaths
{
    private readonly HashSet<string> _paths = [];
    private readonly HashSet<string> _mentioning = [];

    public void Read(FoundFile file, ReadOnlyMemory<byte>? content)
    {
        try
        {
            var utf8 = TextEncoding.ToUtf8(file.Path, content ?? InputFiles.Read(file.Path));
            if (!Deployers.AreMentionedIn(utf8))
                return;
            _mentioning.Add(file.Path);
            foreach (
                var path in ManifestReader.Read(file.Path, utf8).SelectMany(each => Deployers.Of(each)?.Paths ?? [])
            )
            {
                // One that deploys itself has to be found on its own first.
                if (
                    file.Checkout.StartOf(path, file.Path) is { } start
                    && Links.Resolve(start, path.TrimStart('/')) is var target
                    && !InputFiles.IsWithin(file.Path, target)
                )
                {
                    _paths.Add(target);
                }
            }
        }
        catch (InputException)
        {
            // It may be a template. If it is a manifest, reading it in earnest reports this.
        }
    }

    public bool MayHoldDeployers(Source source) => _mentioning.Contains(source.File.Path);

    public bool Contain(Source source)
    {
        var path = source.IsPicked ? null : source.Location;
        while (path is not null && !_paths.Contains(path))
            path = Path.GetDirectoryName(path);
        return path is not null;
    }
}
