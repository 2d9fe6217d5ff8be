using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Rendering;

/// <summary>Temporary folders, so that rendering never writes to a repository.</summary>
internal sealed class Scratch : IDisposable
{
    private readonly Lazy<string> _root = new(() =>
        Links.Resolve(Directory.CreateTempSubdirectory("policygate-").FullName)
    );

    private int _made;

    public bool Holds(string path) => _root.IsValueCreated && InputFiles.IsWithin(path, _root.Value);

    public string NewFolder() =>
        Directory.CreateDirectory(Path.Combine(_root.Value, $"{Interlocked.Increment(ref _made)}")).FullName;

    public string NewFile(string name, string text)
    {
        var file = Path.Combine(NewFolder(), name);
        File.WriteAllText(file, text);
        return file;
    }

    public void Dispose()
    {
        if (_root.IsValueCreated)
            Directory.Delete(_root.Value, recursive: true);
    }
}
