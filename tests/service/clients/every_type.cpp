// Prints what each member with a QtTypeName annotation gives through the generated proxies.
#include <QCoreApplication>
#include <QDBusMetaType>
#include <QTextStream>
#include "auto.h"
#include "backlight.h"
#include "simulator.h"
#include "strings1.h"

static QString untyped(QDBusPendingReply<void> call)
{
    call.waitForFinished();
    if (call.isError())
        return call.error().message();
    return call.reply().arguments().first().value<QDBusArgument>().currentSignature();
}

int main(int argc, char **argv)
{
    QCoreApplication app(argc, argv);
    qDBusRegisterMetaType<QMap<QString, double>>();
    qDBusRegisterMetaType<QMap<uint, double>>();
    qDBusRegisterMetaType<QMap<QString, qulonglong>>();
    const QString name = "org.ledbld.Backlight1", path = "/org/ledbld/panel";
    const QDBusConnection bus = QDBusConnection::systemBus();
    org::ledbld::Auto1 automation(name, path, bus);
    org::ledbld::Backlight1 panel(name, path, bus);
    org::ledbld::Simulator1 simulator(name, path, bus);
    org::ledbld::Strings1 strings(name, path, bus);

    QTextStream out(stdout);
    out << "Readings " << automation.readings().value("celsius") << "\n"
        << "Strings " << simulator.strings().size() << "\n"
        << "Configured " << strings.configured().value(1) << "\n"
        << "Enabled " << strings.enabled().value(1) << "\n"
        << "Trims " << strings.trims().value(3) << "\n"
        << "FindOpenStrings " << strings.FindOpenStrings().value().value(0) << "\n"
        << "Counters " << panel.counters().size() << "\n"
        << "GetRegisters " << untyped(strings.GetRegisters()) << "\n"
        << "GetFaultHistory " << untyped(panel.GetFaultHistory()) << "\n";
}
