namespace PolicyGate.Manifests.Reporting;

/// <summary>Names files as GitHub does: from the root of their checkout, which may lie below the job's workspace.</summary>
internal static class CheckoutPaths
{
    public static string Of(string workspace, string file) => FindingText.PathFrom(RootOf(workspace, file), file);

    /// <summary>The outermost checkout in the workspace, so that a submodule's folder stays in the name.</summary>
    private static string RootOf(string workspace, string file)
    {
        if (!InputFiles.IsWithin(file, workspace))
            return workspace;
        var folder = workspace;
        foreach (var name in Path.GetRelativePath(workspace, file).Split(Path.DirectorySeparatorChar))
        {
            if (Path.Exists(Path.Combine(folder, ".git")))
                return folder;
            folder = Path.Combine(folder, name);
        }

        return workspace;
    }
}
