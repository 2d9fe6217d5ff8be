using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Fixtures.Images;

/// <summary>An open registry, a password-protected one with the same images, and two signers.</summary>
internal sealed record ImageShop(string Folder, LocalRegistry Open, LocalRegistry Locked, Cosign Ours, Cosign Theirs)
    : IDisposable
{
    /// <summary>Null where the programs are missing.</summary>
    public static async Task<ImageShop?> Start()
    {
        if (!Cosign.IsAvailable)
            return null;
        var folder = Directory.CreateTempSubdirectory("policygate-images-").FullName;
        var (ours, theirs) = (
            await Cosign.WithNewKey(Path.Combine(folder, "ours")),
            await Cosign.WithNewKey(Path.Combine(folder, "theirs"))
        );
        return new(
            folder,
            await LocalRegistry.Start(folder),
            await LocalRegistry.Start(folder, locked: true),
            ours,
            theirs
        );
    }

    /// <summary>
    /// A policy for the folder shop of a registry without TLS. The signer is ours, unless the spec is edited.
    /// </summary>
    public JsonObject Policy(LocalRegistry? registry = null, string name = "signed") =>
        PolicyDocument.Write(
            "ImagePolicy",
            name,
            new()
            {
                ["images"] = new JsonArray($"{(registry ?? Open).Host}/shop/*"),
                ["insecureRegistries"] = new JsonArray((registry ?? Open).Host),
                ["authorities"] = new JsonArray(new JsonObject { ["key"] = Ours.PublicKey }),
            }
        );

    public async Task<string> Signed(bool legacy = false, Cosign? by = null, string? tag = null)
    {
        var image = await Open.PushImage(tag: tag);
        await (by ?? Ours).Sign(image, legacy);
        return image;
    }

    public void Dispose()
    {
        Open.Dispose();
        Locked.Dispose();
        Directory.Delete(Folder, recursive: true);
    }
}
