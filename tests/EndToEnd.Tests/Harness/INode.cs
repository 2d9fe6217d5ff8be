namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>The node of a cluster whose pods run.</summary>
internal interface INode
{
    /// <summary>An image with a shell, which the node has or can pull.</summary>
    string Busybox { get; }

    /// <summary>Imports a Docker archive, so that its image need not be pulled.</summary>
    Task LoadImage(string archive);

    /// <summary>Lets pods reach a port on this machine's loopback.</summary>
    Task<Relay> Expose(int port);
}
