global using System.Text;
global using PolicyGate.Ledger.Events;
global using PolicyGate.Ledger.Reading;
global using PolicyGate.Ledger.Spooling;
global using PolicyGate.Ledger.Storing;
global using PolicyGate.Ledger.Tests.Harness;
global using PolicyGate.Ledger.Verifying;
global using static PolicyGate.Ledger.Tests.Harness.Samples;
