using System.Runtime.CompilerServices;

[assembly: InternalsVisibleTo("PolicyGate.Images.Tests")]
