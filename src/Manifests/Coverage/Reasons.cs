namespace PolicyGate.Manifests.Coverage;

/// <summary>Why something was not judged. They are part of the public contract.</summary>
internal static class Reasons
{
    /// <summary>It holds no Kubernetes object.</summary>
    public const string OtherTool = "other_tool";

    /// <summary>A kustomization, a Chart.yaml or another file that steers a rendering.</summary>
    public const string BuildFile = "build_file";

    public const string ValuesFile = "values_file";
    public const string Patch = "patch";
    public const string Component = "component";
    public const string LibraryChart = "library_chart";

    /// <summary>A template, or an object of a base, of which the rendering left nothing.</summary>
    public const string NotRendered = "not_rendered";

    /// <summary>It lies beside a kustomization or in a chart that does not use it.</summary>
    public const string NotIncluded = "not_included";

    /// <summary>A manifest with placeholders, outside any chart.</summary>
    public const string Template = "template";

    public const string Excluded = "excluded";
    public const string Ignored = "ignored";
    public const string Link = "link";
    public const string Submodule = "submodule";
    public const string Hook = "hook";
    public const string RemoteChart = "remote_chart";
    public const string RemoteSource = "remote_source";
    public const string Plugin = "plugin";

    /// <summary>It deploys in a way that is not followed.</summary>
    public const string NotFollowed = "not_followed";

    /// <summary>Values or variables that only the cluster has.</summary>
    public const string UnknownValues = "unknown_values";

    /// <summary>A kind of a live cluster that could not be listed.</summary>
    public const string Unreadable = "unreadable";

    /// <summary>It is broken, and the run exits 2.</summary>
    public const string Error = "error";
}
