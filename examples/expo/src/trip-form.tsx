import type { Client, Fields } from "@utlegg/client";
import { File } from "expo-file-system";
import { launchImageLibraryAsync } from "expo-image-picker";
import { type ReactElement, useState } from "react";
import { Text } from "react-native";
import { Action, ErrorText, Field, styles } from "./controls";
import { texts } from "./texts";

interface Props {
  client: Client;
  /** A draft's ID, or a new one. The form writes only to this claim, however often it is sent. */
  offlineId: string;
  onClose: () => void;
}

export function TripForm({ client, offlineId, onClose }: Props): ReactElement {
  const [opened] = useState(() => client.claim(offlineId));
  const mileage = client.catalog()?.expense_types.find((type) => type.is_active && type.category === "mileage");
  const [fields, setFields] = useState<Fields>(
    opened?.fields ?? { expense_type_id: mileage?.id, expense_date: client.today() },
  );
  const set = (changes: Fields): void => setFields((present) => ({ ...present, ...changes }));
  const receipts = fields.receipts ?? [];
  const check = client.check(fields, offlineId);

  async function addReceipt(): Promise<void> {
    const photo = (await launchImageLibraryAsync()).assets?.[0];
    // The web has the file itself, and a phone has its address.
    if (photo) set({ receipts: [...receipts, await client.addReceipt(photo.file ?? new File(photo.uri))] });
  }

  async function submit(): Promise<void> {
    if (check?.errors[0]) throw new Error(check.errors[0].message);
    const changes = opened ? client.changed(fields, opened.fields) : fields;
    await client.submit(changes, { offlineId, baseVersion: opened?.expense?.version ?? 0 });
    onClose();
  }

  return (
    <>
      <Field
        label={texts.distance}
        inputMode="decimal"
        value={`${fields.distance_km ?? ""}`}
        onChangeText={(distance_km) => set({ distance_km })}
      />
      <Field label={texts.route} value={fields.route ?? ""} onChangeText={(route) => set({ route })} />
      <Text style={styles.text}>
        {check?.amountNok ?? "0.00"} kr. {texts.receipts(receipts.length)}
      </Text>
      <ErrorText message={check?.warnings[0]?.message} />
      <Action title={texts.addReceipt} run={addReceipt} />
      <Action title={texts.submit} run={submit} />
      <Action title={texts.cancel} run={onClose} />
    </>
  );
}
