using PolicyGate.Authority.Grants;
using PolicyGate.Cluster.Uses;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Webhook.Files;

/// <summary>One locked file for each counted grant, in a folder that every webhook process shares.</summary>
internal sealed class FileUseStore(string folder) : IUseStore
{
    public Task<long> ChangeAsync(Grant grant, Func<long, long> change, CancellationToken cancel) =>
        Task.Run(
                () =>
                {
                    var path = Path.Combine(folder, UseRecord.NameOf(grant.Ref) + ".json");
                    try
                    {
                        using var turn = AtomicFile.Lock(path);
                        var before = Path.Exists(path)
                            ? UseRecord.Read(InputFiles.Guard(path, () => File.ReadAllText(path)), path).Uses
                            : 0;
                        if (change(before) is var after && after != before)
                            AtomicFile.Write(path, UseRecord.Write(grant, after));
                        return before;
                    }
                    catch (InputException error)
                    {
                        throw new UseStoreException(error.Message, error);
                    }
                },
                cancel
            )
            .WaitAsync(cancel);
}
