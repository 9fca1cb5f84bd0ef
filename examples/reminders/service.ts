import { Service, topic } from "@waybill/waybill";

export const due = topic<{ text: string }>("reminders.due");

export default new Service("reminders")
  .schedule("* * * * * *", due, { text: "stretch" }, { name: "often" })
  .schedule("0 9 * * MON-FRI", due, { text: "stand-up" }, {
    name: "mornings",
    timezone: "Europe/Berlin",
  });
